import type { Stored } from '../contracts/store.js'
import { hasLapsed } from '../eviction/cleanup.js'
import type { CacheOptions } from '../options/options.js'
import { packRecord, unpackPayload } from '../record/pack.js'
import { COMPRESSED, ENCRYPTED, validRecord } from '../record/record.js'
import { run } from '../runtime/steps.js'
import { guard } from '../store/guarded-store.js'
import { revise } from './commit.js'
import type { Scope } from './entry.js'

/**
 * Removes what is past `keepStale`, moves records to their current keys, and trims to the bounds.
 *
 * @param given - The options of `withOptions`, if it made this cache. Its bounds and its keys overrule the others.
 */
export async function prune(scope: Scope, given?: CacheOptions): Promise<void> {
  const { context, settings } = scope
  const { coordinator, bound, lifetime } = context
  lifetime.assertOpen()
  await coordinator.queue.idle('')
  await coordinator.store.scan(async (key, first) => {
    const now = settings.clock.now()
    if (hasLapsed(key, first, now)) return bound.cleanup.removeIfLapsed(key, first, now)
    // A record that changed meanwhile may still have the old key.
    for (let stored: Stored | undefined = first; stored; stored = await coordinator.store.get(key)) {
      const bytes = await reencrypted(scope, key, stored.bytes, !!given?.encrypt)
      if (!bytes || (await run(revise(scope, key, { ...stored, bytes })))) break
    }
    return undefined
  })
  await guard(() => coordinator.adapter.tidy?.())
  await run(bound.enforce(settings, 1, '', given))
}

/** The record under its entry's current key, unless it has that already. One that no known key opens is reported. */
async function reencrypted(
  { context, settings }: Scope,
  key: string,
  bytes: Uint8Array,
  overrules: boolean,
): Promise<Uint8Array | undefined> {
  const record = validRecord(key, { bytes })
  // A plain record may be meant to be: its entry can have `encrypt: false`.
  if (!record || !(record.header.flags & ENCRYPTED)) return undefined
  const { header, body } = record
  let isCurrent = false
  let failure: unknown
  for (const keyring of [context.resources.keyringAt(key), settings.keyring]) {
    try {
      if (await keyring?.keyOf(body)) {
        isCurrent = true
        if (overrules) continue
        break
      }
      const options = { ...settings, keyring, compress: !!(header.flags & COMPRESSED) }
      const payload = await run(unpackPayload(key, bytes, record, options))
      return await run(packRecord(key, header, payload, options))
    } catch (error) {
      if (keyring || !failure) failure = error
    }
  }
  if (!isCurrent) context.reporter.fail(key, failure)
  return undefined
}
