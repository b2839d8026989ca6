import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import {
  createApplication,
  expectToWork,
  npm,
  packTarballs,
  pnpm,
  yarnBerry,
  yarnClassic,
} from './package-managers.js'

vi.setConfig({ testTimeout: 300_000 })

const directory = mkdtempSync(join(tmpdir(), 'rxstash-installs-'))
let tarballs

beforeAll(async () => {
  tarballs = await packTarballs(directory)
})

afterAll(() => rmSync(directory, { recursive: true, force: true }))

test.each([npm, pnpm, yarnClassic, yarnBerry])(
  '$name installs the tarballs, and asks the registry for none of them',
  async (manager) => {
    const application = await createApplication(manager)
    await application.manage('add', 'rxjs', ...tarballs)
    await expectToWork(application, '@rxstash/')
    // `--no` keeps npm from fetching a package of that name if the command is missing.
    const runCommand = manager === npm ? ['exec', '--no', '--'] : manager === pnpm ? ['exec'] : ['run']
    expect(await application.manage(...runCommand, 'rxstash', '--help')).toContain('verify')

    // The local registry would have seen a request.
    await application.tryToManage('add', '@rxstash/absent')
    expect(application.scopeRequests.join()).toContain('absent')
  },
)

test('npm does not ask the registry for a tarball that was left out', async () => {
  const application = await createApplication(npm)
  await application.manage('add', 'rxjs', ...tarballs.filter((path) => path.includes('rxstash-store-fs')))
  expect(application.scopeRequests).toEqual([])
})
