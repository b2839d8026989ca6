import { spawn } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { expect, onTestFinished, test } from 'vitest'
import { run, succeed } from './run.js'
import { tempDirectory } from './support/directories.js'

const example = (name: string) => join(import.meta.dirname, '../examples', name, 'dist/main.js')

test('the login example keeps encrypted credentials until logout', async () => {
  const env = { RXSTASH_DIR: tempDirectory(), PASSPHRASE: 'correct horse' }
  const login = (...args: string[]) => succeed(process.execPath, [example('login'), ...args], { env })

  expect(await login('login', 'ada-lovelace')).toBe('Logged in as "ada-lovelace".\n')
  expect(await login('whoami')).toBe('You are "ada-lovelace".\n')

  const files = readdirSync(env.RXSTASH_DIR, { recursive: true, withFileTypes: true }).filter((file) =>
    file.isFile(),
  )
  const onDisk = files.map((file) => readFileSync(join(file.parentPath, file.name), 'latin1')).join()
  expect(onDisk).toContain('credentials')
  expect(onDisk).not.toContain('ada-lovelace')

  const guess = await run(process.execPath, [example('login'), 'whoami'], {
    env: { ...env, PASSPHRASE: 'guess' },
  })
  expect(guess).toMatchObject({ code: 1, stderr: expect.stringContaining('a key that this cache lacks') })

  expect(await login('logout')).toBe('Logged out.\n')
  expect(await login('whoami')).toBe('You are not logged in.\n')
})

test('the task list example shows one process the edits of others', async () => {
  const env = { RXSTASH_DIR: tempDirectory() }
  const watcher = spawn(process.execPath, [example('task-list'), 'watch'], {
    env: { ...process.env, ...env },
  })
  onTestFinished(() => void watcher.kill())
  const lines = createInterface(watcher.stdout)[Symbol.asyncIterator]()
  const seenAfter = async (...args: string[]) => {
    await succeed(process.execPath, [example('task-list'), ...args], { env })
    return (await lines.next()).value
  }

  expect((await lines.next()).value).toBe('No tasks.')
  expect(await seenAfter('add', 'milk')).toBe('[ ] "milk"')
  expect(await seenAfter('add', 'eggs')).toBe('[ ] "milk"  [ ] "eggs"')
  expect(await seenAfter('done', 'milk')).toBe('[x] "milk"  [ ] "eggs"')
  expect(await seenAfter('clear')).toBe('[ ] "eggs"')
})

test('the paged events example refreshes online and falls back offline', async () => {
  const output = await succeed(process.execPath, [example('paged-events')], {
    env: { RXSTASH_DIR: tempDirectory() },
  })

  expect(output.trimEnd().split('\n')).toEqual([
    'Page 1: event 6, event 5 (from the source)',
    'Page 2: event 4, event 3 (from the source)',
    'Page 1 again: event 6, event 5 (from the store)',
    'Refresh: event 7, event 6 (from the source)',
    'Refresh offline: event 7, event 6 (from the store, stale)',
    'Page 2 offline: event 4, event 3 (from the store, stale)',
  ])
})
