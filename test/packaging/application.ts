import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { readJson, readWorkspaces, root } from '../../scripts/workspaces.js'
import { tempDirectory } from '../support/directories.js'
import { serve } from '../support/serve.js'
import { run, succeed } from '../run.js'

/** Creates an application that depends on rxjs and on the given packages. */
export async function installApplication(directory, packages) {
  mkdirSync(directory)
  writeFileSync(join(directory, 'package.json'), JSON.stringify({ name: 'application', private: true }))
  const { devDependencies } = readJson(root, 'package.json')
  // Optional peers are the application's to install. This one has no compiler, so it does without node-lmdb.
  const peers = readWorkspaces().flatMap(({ manifest }) => Object.entries(manifest.peerDependencies ?? {}))
  const others = [...new Map(peers), ['@types/node', devDependencies['@types/node']]]
    .filter(([name]) => !name.startsWith('@rxstash/') && name !== 'node-lmdb')
    .map(([name, range]) => `${name}@${range}`)
  await succeed('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...others, ...packages], {
    cwd: directory,
  })
}

/** The first sample of the README, importing each package as `prefix` and its folder. */
export function firstSample(prefix) {
  const [, sample] = /```ts\n(.*?)```/s.exec(readFileSync(join(root, 'README.md'), 'utf8'))
  return sample.replaceAll('@rxstash/', prefix)
}

/** Makes Node take the CommonJS build, as a Node that cannot require an ES module does. */
const COMMONJS = '--no-experimental-require-module'

/** Declares what must hold in an application that imports each package as `prefix` and its folder. */
export function testApplication(directory, prefix) {
  const specifiers = readWorkspaces().flatMap(({ folder, entries }) =>
    entries.map(({ subpath }) => prefix + folder + subpath),
  )

  function write(name, text) {
    writeFileSync(join(directory, name), text)
    return name
  }

  function copyProgram(name, as = name) {
    const text = readFileSync(join(import.meta.dirname, 'programs', name), 'utf8')
    return write(as, text.replaceAll('@rxstash/', prefix))
  }

  const node = (args, env) => run(process.execPath, args, { cwd: directory, env })

  test.each([
    ['main-job.mjs', 'main-job.mjs'],
    ['main-job.cjs', 'main-job.mjs'],
    ['main-job.mjs', 'main-job.cjs'],
  ])('a run of %s and then one of %s make one request and print equal values', async (...programs) => {
    const user = { login: 'ada', name: 'Ada 🧮', repos: [1, 2.5], company: null }
    const server = await serve((request) => ({ body: JSON.stringify({ ...user, request }) }))
    const env = { RXSTASH_DIR: tempDirectory() }

    for (const program of programs) {
      const stdout = `${JSON.stringify({ ...user, request: 1 })}\n`
      expect(await node([copyProgram(program), server.url], env)).toEqual({ code: 0, stdout, stderr: '' })
    }
    expect(server.requests).toEqual(['/users/ada'])
  })

  test("the README's first sample prints the same date twice", async () => {
    const args = [write('first.mjs', firstSample(prefix))]
    const env = { RXSTASH_DIR: tempDirectory() }
    const first = await node(args, env)
    expect(first).toEqual({ code: 0, stdout: expect.stringMatching(/^\d{4}-.*Z\n$/), stderr: '' })
    expect(await node(args, env)).toEqual(first)
  })

  test.each([
    ['ES modules', [], /at createCache \(.*core\.js:/],
    ['CommonJS', [COMMONJS], /at createCache \(.*index\.cjs:/],
    ['ES modules and source maps', ['--enable-source-maps'], /at createCache \(.*src.cache.cache\.ts:/],
    [
      'CommonJS and source maps',
      [COMMONJS, '--enable-source-maps'],
      /at createCache \(.*src.cache.cache\.ts:/,
    ],
  ])('a stack trace names our functions, with %s', async (_, flags, frame) => {
    const { stdout } = await node([...flags, copyProgram('stack-trace.cjs')])
    expect(stdout).toMatch(frame)
    expect(stdout).toContain('parseDuration')
  })

  test('the CommonJS build has every export of every entry point', async () => {
    const program = `(async () => {
      for (const specifier of ${JSON.stringify(specifiers)}) {
        const [required, imported] = [require(specifier), await import(specifier)]
        require('node:assert').deepEqual(Object.keys(required).sort(), Object.keys(imported), specifier)
      }
    })()`
    expect(await node([COMMONJS, write('exports.cjs', program)])).toEqual({ code: 0, stdout: '', stderr: '' })
  })

  test('a bundle that imports and requires a package has one copy, and runs', async () => {
    write('required.cjs', `module.exports = require('${prefix}store-fs').fsStore`)
    const contents = `import { fsStore } from '${prefix}store-fs'
      import required from './required.cjs'
      console.log(fsStore === required)`
    const outfile = join(directory, 'bundle.mjs')
    const stdin = { contents, resolveDir: directory }
    await build({ stdin, outfile, bundle: true, format: 'esm', platform: 'node' })
    expect(await node([outfile])).toEqual({ code: 0, stdout: 'true\n', stderr: '' })
  })

  test('npx rxstash reads what the application stored, and copies it to LMDB', async () => {
    const [files, lmdb] = [tempDirectory(), tempDirectory()]
    const program = `import { localFileCache } from '${prefix}store-fs'
      await localFileCache({ directory: process.argv[2] }).value('ada').set({ born: 1815 })`
    await node([write('fill.mjs', program), files])
    // `--no` keeps npx from fetching a package of that name if the command is missing.
    const rxstash = (...args) => succeed('npx', ['--no', '--', 'rxstash', ...args], { cwd: directory })

    expect(await rxstash('copy', files, `lmdb:${lmdb}`, '--create')).toBe('Copied 1 entry.\n')
    expect(JSON.parse(await rxstash('show', lmdb, 'ada', '--json')).value).toEqual({ born: 1815 })
  })

  test('npm ci accepts the lockfile that the install wrote', async () => {
    const result = await run('npm', ['ci', '--dry-run', '--prefer-offline'], { cwd: directory })
    expect(result).toMatchObject({ code: 0 })
  })

  test.each(specifiers)('import and require give the same %s', async (specifier) => {
    const result = await node([copyProgram('load-twice.cjs'), specifier])
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
  })

  test('the packages share one rxjs with the application, and one core with each other', async () => {
    const result = await node([copyProgram('shared-classes.mjs')], { RXSTASH_DIR: tempDirectory() })
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
  })

  test.each([
    { moduleResolution: 'node16', module: 'node16', extensions: ['mts', 'cts'] },
    { moduleResolution: 'bundler', module: 'esnext', extensions: ['ts'] },
  ])('types resolve under $moduleResolution in $extensions files', async ({ extensions, ...options }) => {
    const everyEntry = specifiers.map((specifier, index) => `export * as entry${index} from '${specifier}'\n`)
    const files = extensions.flatMap((extension) => [
      copyProgram('typed.ts', `typed.${extension}`),
      write(`entries.${extension}`, everyEntry.join('')),
    ])
    if (extensions.includes('cts')) {
      // A class with private members is only assignable to its own declaration.
      const importClass = `import { VictimPicker } from '${prefix}core/adapter'\n`
      const assign = `import { picker } from './made.cjs'\nexport const same: VictimPicker = picker`
      write('made.cts', `${importClass}export declare const picker: VictimPicker`)
      files.push(write('assigned.mts', importClass + assign))
    }
    const compilerOptions = { ...options, target: 'es2022', types: ['node'], strict: true, noEmit: true }
    const project = write(
      'tsconfig.json',
      JSON.stringify({ files, compilerOptions: { ...compilerOptions, skipDefaultLibCheck: true } }),
    )

    const result = await node([join(root, 'node_modules/typescript/bin/tsc'), '--project', project])
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
  })
}
