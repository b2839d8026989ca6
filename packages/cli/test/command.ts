import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable, Writable } from 'node:stream'
import { fsStore } from '@rxstash/store-fs'
import { tempDirectory } from '../../../test/support/directories.js'
import { openCache } from '../../../test/support/stores.js'
import { main } from '../src/main.js'

/** Runs a command line in this process. */
export async function rxstash(
  args,
  { input = [], env = {}, isTTY = false, signal = new AbortController().signal } = {},
) {
  const printed = { stdout: '', stderr: '' }
  const sink = (name) => {
    const write = (chunk, _, done) => {
      printed[name] += chunk
      done()
    }
    return Object.assign(new Writable({ write }), { isTTY })
  }
  const stdin = Readable.from(input)
  const code = await main(args, { stdin, stdout: sink('stdout'), stderr: sink('stderr'), env, signal })
  return { code, ...printed }
}

export const json = async (...args) => JSON.parse((await rxstash([...args, '--json'])).stdout)

export const keysIn = async (...args) => (await json('ls', ...args)).map(({ key }) => key)

/** An application's cache in a new directory. */
export function application(options = {}) {
  const directory = tempDirectory()
  const store = fsStore({ directory })
  return { directory, store, ...openCache(store, options) }
}

export function filesIn(directory) {
  return readdirSync(directory, { recursive: true })
    .map((name) => join(directory, name))
    .filter((path) => statSync(path).isFile())
}

/** Changes the file that holds `text`. */
export function spoil(directory, text, change = (bytes) => bytes.fill(0, bytes.length - 2)) {
  const path = filesIn(directory).find((file) => readFileSync(file).includes(text))
  writeFileSync(path, change(readFileSync(path)))
}
