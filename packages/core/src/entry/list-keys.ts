import { fromSegment, type Key } from '../keys/key.js'
import { damaged } from '../record/pack.js'
import { LEASE, validRecord } from '../record/record.js'
import { inParallel } from '../runtime/in-parallel.js'
import { SCAN_CONCURRENCY } from '../store/guarded-store.js'
import type { Scope } from './entry.js'

/** The keys of the group's own entries, unreadable ones included. */
export async function listKeys({ context, settings, prefix }: Scope): Promise<Key[]> {
  const { coordinator, lifetime, reporter } = context
  lifetime.assertOpen()
  await coordinator.queue.idle(prefix)
  const found = new Set<string>()
  await inParallel(coordinator.store.list(prefix), SCAN_CONCURRENCY, async (key) => {
    const stored = !key.includes('/', prefix.length) && (await coordinator.store.get(key))
    if (!stored) return
    const header = validRecord(key, stored)?.header
    if (!header || (!(header.flags & LEASE) && header.keepUntil > settings.clock.now())) found.add(key)
  })
  return [...found].sort().flatMap((key) => {
    const name = fromSegment(key.slice(prefix.length))
    if (name.length) return name
    // A store lists a record that is too damaged to give its key under a stand-in.
    reporter.fail(key, damaged(key))
    return []
  })
}
