import { deepStrictEqual } from 'node:assert'
import { existsSync, readdirSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { KEYS } from './workload.js'

/** With the others at rest: the lock can be had, the entries are those acknowledged, and the totals add up. */
export async function auditStore(witness, history, kind) {
  history.beginCount('witness')(await witness.ask('count', { caller: 'witness' }))
  history.settleCounts(await witness.ask('tally'))
  const ids = await witness.ask('readAll', { keys: KEYS })
  KEYS.forEach((key, index) => history.settle(key, ids[index]))
  const present = ids.filter((id) => id !== null).length + 1
  const first = await witness.ask('usage')
  // Files are counted again after a takeover. If others write meanwhile, the count is high until a prune.
  const mayBeHigh = kind.startsWith('files') && first.entries >= present
  if (mayBeHigh) await witness.ask('prune')
  const { entries, bytes, pinnedBytes } = mayBeHigh ? await witness.ask('usage') : first
  const unpinned = await witness.ask('unpinnedBytes')
  if (entries !== present || bytes - pinnedBytes !== unpinned || first.bytes < bytes) {
    throw new Error(`Wrong totals: ${JSON.stringify({ first, entries, bytes, present, unpinned })}`)
  }
}

/** Tries `check` until it passes, or throws its last error. */
export async function eventually(check, timeoutMs = 15_000) {
  for (const end = Date.now() + timeoutMs; ; await sleep(25)) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > end) throw error
    }
  }
}

/** The worker's observers and memory tier come to show what the store holds. */
export function auditViews(worker, keys, timeoutMs) {
  return eventually(async () => {
    const ids = await worker.ask('readAll', { keys })
    const views = await worker.ask('views', { keys })
    deepStrictEqual(views, [ids, ids], `No convergence: ${JSON.stringify({ keys, ids, views })}`)
  }, timeoutMs)
}

const FIXTURES = /^rxstash-(files(.(entries|tags|staging|usage|lock(.free)?))?|lmdb(.(data|lock)\.mdb)?)$/

/** Once the entries are evicted and the cache is pruned, nothing remains of the killed processes. */
export async function auditLeftovers(worker, directory) {
  // Staged files count as leftovers after a minute.
  const staging = join(directory, 'rxstash-files', 'staging')
  const past = new Date(Date.now() - 61_000)
  for (const name of existsSync(staging) ? readdirSync(staging) : [])
    utimesSync(join(staging, name), past, past)
  await worker.ask('evictAll')
  await worker.ask('prune')
  await worker.ask('reopen')
  const files = readdirSync(directory, { recursive: true }).filter((path) => !FIXTURES.test(path))
  const left = [...files, ...(await worker.ask('storedKeys'))]
  if (left.length > 0) throw new Error(`Leftovers: ${left.join(', ')}`)
}
