import { fork } from 'node:child_process'
import { once } from 'node:events'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

/** An answer that takes this long means that something is stuck. */
const STUCK_MS = 25_000
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url))
const running = new Set()
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')))

/** What a call gives if its worker was killed first. It may or may not have taken effect. */
export const KILLED = Symbol('killed')

/** Bundles the worker with the built packages, which makes it several times quicker to start. */
export async function bundleWorker(directory) {
  symlinkSync(pathOf('../../../node_modules'), join(directory, 'node_modules'))
  await build({
    entryPoints: [pathOf('../worker/main.js')],
    outdir: directory,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    conditions: ['es2015'],
    alias: { rxjs: pathOf('../../../node_modules/rxjs/dist/esm/index.js') },
    external: ['lmdb', 'ioredis'],
    logLevel: 'error',
  })
  return join(directory, 'main.mjs')
}

export function startWorker(program, config) {
  const child = fork(program, [JSON.stringify(config)], { execArgv: [], stdio: ['ignore', 2, 2, 'ipc'] })
  running.add(child)
  const calls = new Map()
  let lastCall = 0
  let killed = false
  let ending

  const answerTo = (call, command, onBegun) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => settle({ error: 'it is stuck' }), STUCK_MS)
      function settle({ begun, value, error }) {
        if (begun) return onBegun?.()
        clearTimeout(timer)
        calls.delete(call)
        if (error) reject(new Error(`${command} failed: ${error}`))
        else resolve(value)
      }
      calls.set(call, settle)
      if (ending) settle(ending)
    })

  child.on('message', (message) => calls.get(message.call)?.(message))
  const ended = once(child, 'close').then(([code, signal]) => {
    running.delete(child)
    ending = killed ? { value: KILLED } : { error: `the worker crashed with ${signal ?? code}` }
    for (const settle of calls.values()) settle(ending)
  })
  const ready = answerTo('ready', 'starting')
  // A spare is awaited only when its turn comes.
  ready.catch(() => undefined)

  return {
    ready,
    get isBusy() {
      return calls.size > 0
    },
    ask(command, input = {}, onBegun) {
      child.send({ call: ++lastCall, command, input }, () => undefined)
      return answerTo(lastCall, command, onBegun)
    },
    signal: (name) => child.kill(name),
    kill() {
      killed = true
      child.kill('SIGKILL')
      return ended
    },
  }
}
