import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { expect } from 'vitest'

/** How a process opens the shared store: `(await import(module))[factory](options)`. */
export interface Place {
  module: string
  factory: string
  options: object
}

/** One entry, in a group and under a tag that both have its name, through one of a peer's two caches. */
export interface Target {
  name: string
  tier: string
}

export type Peer = Awaited<ReturnType<typeof startPeer>>

/** Starts a process on the store. `program` is a copy of `peer.mjs` that imports another build. */
export async function startPeer(place: Place, program = join(import.meta.dirname, 'peer.mjs')) {
  const child = fork(program, [JSON.stringify(place)], {
    execArgv: [],
    serialization: 'advanced',
  })
  const exited = once(child, 'exit')
  const calls = new Map()
  const notes = new Map<string, unknown[]>()
  const heard = (topic: string) => notes.get(topic) ?? []

  child.on('message', ({ id, topic, value, error }) => {
    if (topic) notes.set(topic, [...heard(topic), value])
    else if (error) calls.get(id).reject(new Error(error))
    else calls.get(id).resolve(value)
  })
  await new Promise((resolve, reject) => {
    calls.set('ready', { resolve })
    void exited.then(() => reject(new Error('The peer did not start.')))
  })

  return {
    child,
    heard,
    call: (target: Target, command: string, ...parameters: unknown[]) =>
      new Promise((resolve, reject) => {
        const id = calls.size
        calls.set(id, { resolve, reject })
        child.send({ id, command, target, parameters })
      }),
    untilHeard: (topic: string, values: unknown[]) =>
      expect.poll(() => heard(topic), { timeout: 15_000, interval: 5 }).toEqual(values),
    async kill() {
      child.kill('SIGKILL')
      await exited
    },
  }
}
