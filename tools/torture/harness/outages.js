import { setTimeout as sleep } from 'node:timers/promises'
import { auditViews, eventually } from './audits.js'
import { startProxy } from './proxy.js'
import { seeded } from './random.js'
import { startWorker } from './workers.js'

const BUSY_KEYS = ['a/x', 'a/y', 'b/x']
/** Written only before each outage, so that no later write can hide a missed change. */
const QUIET_KEY = 'quiet/x'
const KEYS = [...BUSY_KEYS, QUIET_KEY]
const TIMEOUT_MS = 250

/** Breaks Redis in each way in turn under three busy workers, of which one bypasses the proxy. */
export async function tortureRedis({ program, redis, seed, rounds }, counts = {}) {
  const { below, pick } = seeded(seed)
  const proxy = await startProxy(redis.port)
  const workers = [proxy.url, proxy.url, redis.url].map((url) =>
    startWorker(program, { kind: 'redis', options: { url, timeout: TIMEOUT_MS } }),
  )
  const count = (name) => (counts[name] = (counts[name] ?? 0) + 1)
  const keyOfId = []
  const newId = (key) => keyOfId.push(key) - 1

  const forAWhile = async (begin, end) => {
    begin()
    await sleep(TIMEOUT_MS / 2 + below(2 * TIMEOUT_MS))
    end()
  }
  const throughProxy = (mode) => () =>
    forAWhile(
      () => proxy.setMode(mode),
      () => proxy.setMode('open'),
    )
  const outages = Object.entries({
    flushes: () => redis.cli('flushall'),
    restarts: () => redis.restart(),
    pauses: () => forAWhile(redis.pause, redis.resume),
    cuts: throughProxy('cut'),
    silences: throughProxy('silent'),
  })

  async function act(worker) {
    const key = pick(BUSY_KEYS)
    const id = newId(key)
    if (below(3) === 0) {
      // Direct writes may reject during an outage, but must not hang or crash.
      return worker.ask(pick(['set', 'evict']), { key, id }).catch((error) => {
        if (/stuck|crashed/.test(error.message)) throw error
        count('writes refused')
      })
    }
    const strategy = pick(['cache-first', 'network-first', 'network-only'])
    const emitted = await worker.ask('load', { key, id, strategy, maxWait: 500, ms: below(10) })
    if (keyOfId[emitted] !== key) throw new Error(`Loss: a stream of ${key} gave ${emitted}.`)
    count('streams served')
  }

  const converge = () => Promise.all(workers.map((worker) => auditViews(worker, KEYS)))
  try {
    await Promise.all(workers.map(({ ready }) => ready))
    for (const worker of workers) await worker.ask('observe', { keys: KEYS })
    for (let round = 0; round < rounds; round++) {
      const [name, outage] = outages[round % outages.length]
      await eventually(() => pick(workers).ask('set', { key: QUIET_KEY, id: newId(QUIET_KEY) }))
      await converge()
      let isOver = false
      const stop = () => (isOver = true)
      const callers = [...workers, ...workers].map(async (worker) => {
        while (!isOver) await act(worker).then(() => sleep(below(20)))
      })
      await Promise.all([
        ...callers,
        sleep(20 + below(60))
          .then(outage)
          .finally(stop),
      ]).finally(stop)
      await converge()
      count(name)
    }
    return counts
  } finally {
    await Promise.all(workers.map((worker) => worker.kill()))
    proxy.stop()
  }
}
