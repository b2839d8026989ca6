// git-url.test.ts has the install with npm.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, test, vi } from 'vitest'
import { freshClone } from './fresh-clone.js'
import { createApplication, expectToWork, pnpm, yarnBerry, yarnClassic } from './package-managers.js'

// Each install fetches the development dependencies, and builds.
vi.setConfig({ testTimeout: 480_000 })

const directory = mkdtempSync(join(tmpdir(), 'rxstash-git-'))
const clone = join(directory, 'rxstash.git')
let url

// Yarn 4 takes no file: URL for a repository.
const server = createServer({ pauseOnConnect: true }, (socket) => {
  const args = ['daemon', '--inetd', '--export-all', `--base-path=${directory}`]
  spawn('git', args, { stdio: [socket, socket, 'ignore'] }).on('exit', () => socket.destroy())
})

beforeAll(async () => {
  await freshClone(clone)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  url = `git://127.0.0.1:${server.address().port}/rxstash.git`
})

afterAll(() => {
  server.close()
  rmSync(directory, { recursive: true, force: true })
})

test('pnpm installs from git, once the build is allowed as its message says', async () => {
  const application = await createApplication(pnpm)
  const { stdout } = await application.tryToManage('add', 'rxjs', url)
  const [setting] = /^onlyBuiltDependencies:\n.*rxstash.*/m.exec(stdout)
  writeFileSync(join(application.directory, 'pnpm-workspace.yaml'), setting)
  await application.manage('add', 'rxjs', url)
  await expectToWork(application, 'rxstash/')
})

test('Yarn 1 installs from git', async () => {
  const application = await createApplication(yarnClassic)
  await application.manage('add', 'rxjs', url)
  await expectToWork(application, 'rxstash/')
})

test('Yarn 4 installs from git, once the repository is approved', async () => {
  const application = await createApplication(yarnBerry)
  await application.manage('config', 'set', 'approvedGitRepositories', url)
  await application.manage('add', 'rxjs', `rxstash@${url}`)
  await expectToWork(application, 'rxstash/')
})
