// One process among several that share a store. It runs the commands that its parent sends.
import { setTimeout as sleep } from 'node:timers/promises'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { cacheTo, createCache } from '@rxstash/core'
import { defer, firstValueFrom } from 'rxjs'

const { module, factory, options } = JSON.parse(process.argv[2])
const openStore = (await import(module))[factory]
// Two stores, so that neither cache learns anything from the other except as another process would.
const open = (memory) => createCache({ store: openStore(options), converter: msgpackConverter(), memory })
const caches = { plain: open(false), tiered: open({}) }

const notify = (topic, value) => process.send({ topic, value })
for (const cache of Object.values(caches)) {
  cache.events$.subscribe(
    ({ error }) => error && error.code !== 'SOURCE_FAILED' && notify('errors', error.message),
  )
}

const gates = new Map()
const observers = new Map()

const commands = {
  /** Loads `value`, which takes `ms`, or else lasts until `finish`. */
  load({ group, entry }, value, { ms, fails, blocksMs, ...options } = {}) {
    const source$ = defer(async () => {
      notify(`${group.name} loads`, value)
      if (blocksMs) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, blocksMs)
      await (ms === undefined ? new Promise((open) => gates.set(group.name, open)) : sleep(ms))
      if (fails) throw new Error('The source failed.')
      return value
    })
    return firstValueFrom(source$.pipe(cacheTo(entry, options)))
  },
  finish: ({ group }) => gates.get(group.name)(),
  get: ({ entry }) => entry.get(),
  set: ({ entry }, value) => entry.set(value),
  expire: ({ entry }) => entry.expire(),
  evict: ({ entry }) => entry.evict(),
  evictAll: ({ group }) => group.handle.evictAll(),
  evictTag: ({ group, cache }) => cache.evictTag(group.name),
  async increment({ entry }, times) {
    for (let count = 0; count < times; count++) await entry.update((counter = 0) => counter + 1)
  },
  async add({ group }, items) {
    await Promise.all(items.map((item) => group.handle.list('key').add(item)))
  },
  observe({ group, entry }) {
    observers.set(
      group.name,
      entry.observe().subscribe((value) => notify(`${group.name} observed`, value)),
    )
  },
  unobserve: ({ group }) => observers.get(group.name).unsubscribe(),
}

process.on('message', async ({ id, command, target: { tier, name }, parameters }) => {
  const cache = caches[tier]
  const group = { name, handle: cache.group(name) }
  try {
    const target = { cache, group, entry: group.handle.value('key', { tags: [name] }) }
    process.send({ id, value: await commands[command](target, ...parameters) })
  } catch (error) {
    process.send({ id, error: error.message })
  }
})
process.on('disconnect', () => process.exit())
process.send({ id: 'ready' })
