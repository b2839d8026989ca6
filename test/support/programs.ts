import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished } from 'vitest'
import { tempDirectory } from './directories.js'

const built = (name: string) =>
  JSON.stringify(new URL(`../../packages/${name}/dist/index.js`, import.meta.url))
const rxjs = JSON.stringify(pathToFileURL(createRequire(import.meta.url).resolve('rxjs')))

/** What every program can use. `input` comes from its starter, and `print` writes a line of JSON at once. */
const prelude = `
  import fs from 'node:fs'
  import rx from ${rxjs}
  import { createCache, cacheTo } from ${built('core')}
  import { msgpackConverter } from ${built('converter-msgpack')}
  import { cacheToLocalFile, fsStore, localFileCache } from ${built('store-fs')}
  const input = JSON.parse(process.env.PROGRAM_INPUT)
  const print = (value) => fs.writeSync(1, JSON.stringify(value ?? null) + '\\n')
`

/** Saves a program that uses the built packages, and gives its path. */
export function writeProgram(body: string, path = join(tempDirectory(), 'main.mjs')) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, prelude + body)
  return path
}

export interface ProgramOptions {
  input?: unknown
  env?: NodeJS.ProcessEnv
  cwd?: string
  nodeFlags?: string[]
  args?: string[]
  /** Its `ulimit -n`. */
  maxOpenFiles?: number
}

/** Starts a program with a `RXSTASH_DIR` of its own, unless `env` gives one. It is killed when the test ends. */
export function startProgram(
  path: string,
  { input, env, cwd, nodeFlags = [], args = [], maxOpenFiles }: ProgramOptions = {},
) {
  const limited = maxOpenFiles ? ['sh', '-c', `ulimit -n ${String(maxOpenFiles)} && exec "$@"`, 'sh'] : []
  const [command, ...parameters] = [...limited, process.execPath, ...nodeFlags, path, ...args]
  const child = spawn(command, parameters, {
    cwd,
    env: {
      ...process.env,
      RXSTASH_DIR: tempDirectory(),
      PROGRAM_INPUT: JSON.stringify(input ?? null),
      ...env,
    },
  })
  const printed: unknown[] = []
  let stderr = ''
  createInterface(child.stdout).on('line', (line) => printed.push(JSON.parse(line)))
  child.stderr.on('data', (chunk: Buffer) => (stderr += chunk.toString()))
  const ended = once(child, 'close').then(() => ({ printed, stderr, code: child.exitCode }))
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await ended
  })
  const untilPrinted = (value: unknown) =>
    expect.poll(() => printed, { timeout: 20_000, interval: 10 }).toContainEqual(value)
  return { child, ended, untilPrinted }
}

/** Runs a program that must succeed without a warning, and gives what it printed. */
export async function runProgram(path: string, options?: ProgramOptions) {
  const { printed, stderr, code } = await startProgram(path, options).ended
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  return printed
}
