// Runs the specs in `jest-specs/` under Jest, set up as the Nest CLI does it, with no setting for rxstash.
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fs from 'fs-extra'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { run, succeed } from '../run.js'
import { tempDirectory } from '../support/directories.js'
import { hasRedis, startRedis } from '../support/redis.js'
import { describeIf } from '../support/requirements.js'
import { packTarballs } from './package-managers.js'

vi.setConfig({ testTimeout: 300_000 })

const jest = {
  moduleFileExtensions: ['js', 'json', 'ts'],
  rootDir: 'src',
  testRegex: '.*\\.spec\\.ts$',
  transform: { '^.+\\.(t|j)s$': 'ts-jest' },
  testEnvironment: 'node',
}

/** Nest 10 comes with Jest 29, which has an older jsdom and resolves packages differently. Nest 11 comes with Jest 30. */
const projects = [
  { version: 29, compilerOptions: { module: 'commonjs', target: 'ES2021' } },
  { version: 30, compilerOptions: { module: 'nodenext', target: 'ES2023', esModuleInterop: true } },
]

const specs = join(import.meta.dirname, 'jest-specs')
const directory = fs.mkdtempSync(join(tmpdir(), 'rxstash-jest-'))
let tarballs
let redis

beforeAll(async () => {
  tarballs = await packTarballs(join(directory, 'tarballs'))
  if (hasRedis) redis = await startRedis()
})

afterAll(async () => {
  await redis?.stop()
  fs.removeSync(directory)
})

describe.each(projects)('Jest $version', ({ version, compilerOptions }) => {
  const cwd = join(directory, String(version))

  beforeAll(async () => {
    fs.outputJsonSync(join(cwd, 'package.json'), { name: 'application', private: true, jest })
    // The specs have no annotations, so they are compiled without a check of their types.
    fs.outputJsonSync(join(cwd, 'tsconfig.json'), {
      compilerOptions: { ...compilerOptions, isolatedModules: true },
    })
    for (const name of fs.readdirSync(specs)) {
      fs.copySync(
        join(specs, name),
        join(cwd, 'src', name === 'support.ts' ? name : name.replace('.', '.spec.')),
      )
    }
    const tools = [`jest@${version}`, `jest-environment-jsdom@${version}`, 'ts-jest@29', 'typescript@5']
    const libraries = ['rxjs@7', 'fake-indexeddb@6', 'whatwg-fetch@3']
    await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...tools, ...libraries, ...tarballs], {
      cwd,
    })
  })

  describe.each(['node', 'jsdom'])('in the %s environment', (environment) => {
    let passed

    test('runs every package, and exits by itself', async () => {
      const args = [
        '--runInBand',
        '--json',
        '--env',
        environment,
        '--testTimeout',
        '20000',
        '--cacheDirectory',
        join(cwd, 'cache'),
      ]
      const env = { RXSTASH_DIR: tempDirectory(), REDIS_URL: redis?.url }
      const { code, stdout, stderr } = await run(
        process.execPath,
        ['node_modules/jest/bin/jest.js', ...args],
        { cwd, env },
      )
      expect(code, stderr).toBe(0)
      expect(stderr).not.toMatch(/did not exit|torn down/)
      const { testResults } = JSON.parse(stdout)
      expect(testResults).toHaveLength(fs.readdirSync(specs).length - 1)
      passed = testResults.flatMap(({ assertionResults }) => assertionResults.map(({ fullName }) => fullName))
    })

    describeIf('redis', hasRedis)('with Redis', () => {
      test('has run its store too', () => expect(passed.join()).toContain('the redis store'))
    })
  })
})
