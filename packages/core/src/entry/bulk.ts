// Work on many entries at once.
import type { Stored } from '../contracts/store.js'
import { fromSegment, type Key, LEASE_PREFIX } from '../keys/key.js'
import type { Settings } from '../options/settings.js'
import { keyStateOf } from '../record/key-state.js'
import { damaged, packRecord, unpackPayload } from '../record/pack.js'
import {
  COMPRESSED,
  ENCRYPTED,
  type Header,
  hintsFor,
  LEASE,
  type ParsedRecord,
  validRecord,
} from '../record/record.js'
import { newRevision } from '../record/revision.js'
import { inParallel } from '../runtime/in-parallel.js'
import { run } from '../runtime/steps.js'
import { guard, SCAN_CONCURRENCY } from '../store/guarded-store.js'
import { remove } from '../store/remove.js'
import type { Context } from './entry.js'

/** A group of one cache. The cache itself is the group whose prefix is empty. */
export interface Scope {
  readonly context: Context
  readonly settings: Settings
  readonly prefix: string
}

/** The keys of the group's own entries, unreadable ones included. */
export async function listKeys({ context, settings, prefix }: Scope): Promise<Key[]> {
  const { coordinator, lifetime, reporter } = context
  lifetime.assertOpen()
  await coordinator.queue.idle(prefix)
  const found = new Set<string>()
  await inParallel(coordinator.store.list(prefix), SCAN_CONCURRENCY, async (key) => {
    const stored = key.includes('/', prefix.length) ? undefined : await coordinator.store.get(key)
    if (!stored) return
    const header = validRecord(key, stored)?.header
    if (!header || (!(header.flags & LEASE) && header.keepUntil > settings.clock.now())) found.add(key)
  })
  return [...found].sort().flatMap((key) => {
    const name = fromSegment(key.slice(prefix.length))
    if (name !== undefined) return [name]
    // A store lists a record that is too damaged to give its key under a stand-in.
    reporter.fail(key, damaged(key))
    return []
  })
}

export function evictAll(scope: Scope): Promise<void> {
  const { store } = scope.context.coordinator
  // A lease beside a record needs no removing: its load commits only over that record.
  return evictInBulk(scope, undefined, () =>
    inParallel(store.list(scope.prefix), SCAN_CONCURRENCY, async (key) =>
      key.startsWith(LEASE_PREFIX) ? store.delete(key) : run(remove(scope.context, key, 'request')),
    ),
  )
}

export function evictTag(scope: Scope, tag: string): Promise<void> {
  const { context, prefix } = scope
  const { store, adapter } = context.coordinator
  const hasTag = (key: string, stored: Stored): boolean =>
    validRecord(key, stored)?.header.tags.includes(tag) ?? adapter.keysWithTag !== undefined

  async function evictLease(leaseKey: string, lease: Stored): Promise<void> {
    if (!hasTag(leaseKey, lease)) return
    await store.delete(leaseKey)
    // A new revision of the record stops a load that saw its lease standing just before it went.
    const key = leaseKey.slice(LEASE_PREFIX.length)
    const stored = await store.get(key)
    const header = validRecord(key, stored)?.header
    if (stored && header) await revise(scope, key, stored, header)
  }

  async function evictRecord(key: string, stored: Stored | undefined): Promise<void> {
    if (key.startsWith(LEASE_PREFIX)) return
    while (stored && hasTag(key, stored)) {
      if (await run(remove(context, key, 'request', keyStateOf(key, stored)))) return
      stored = await store.get(key)
    }
  }

  return evictInBulk(scope, tag, async () => {
    // Leases first: a load that commits in between has its tag on the record by the second pass.
    await store.scan(LEASE_PREFIX + prefix, evictLease, tag)
    await store.scan(prefix, evictRecord, tag)
  })
}

/** Stores the same value under a new revision, unless the record has changed since `revision`. */
async function revise(
  { context, settings }: Scope,
  key: string,
  { bytes, revision }: Stored,
  header: Header,
): Promise<void> {
  await context.coordinator.store.set(
    key,
    { bytes, revision: newRevision() },
    revision,
    hintsFor(header, settings.clock.now()),
  )
}

async function evictInBulk(
  { context, prefix }: Scope,
  tag: string | undefined,
  job: () => Promise<void>,
): Promise<void> {
  const { coordinator, lifetime } = context
  lifetime.assertOpen()
  coordinator.generations.revokeUnder(prefix, tag)
  await coordinator.queue.bulk(prefix, () =>
    job().finally(() => {
      coordinator.distrustAll()
    }),
  )
}

/** Removes what is past `keepStale`, moves records to the current key, and trims to the bound. */
export async function prune(scope: Scope): Promise<void> {
  const { context, settings } = scope
  const { coordinator, bound, lifetime } = context
  lifetime.assertOpen()
  await coordinator.queue.idle('')
  await coordinator.store.scan('', async (key, stored) => {
    const record = validRecord(key, stored)
    if (!record) return
    if (record.header.keepUntil > settings.clock.now()) await reencrypt(scope, key, stored, record)
    else await coordinator.queue.write(key, remove(context, key, 'age', keyStateOf(key, stored)))
  })
  await guard(() => coordinator.adapter.tidy?.())
  if (settings.maxSize !== Infinity) await run(bound.enforce(settings, 0))
}

async function reencrypt(scope: Scope, key: string, stored: Stored, record: ParsedRecord): Promise<void> {
  const { context, settings } = scope
  const { header, body } = record
  const { keyring } = settings
  // A plain record may be meant to be: its entry can have `encrypt: false`.
  if (!keyring || !(header.flags & ENCRYPTED) || (await keyring.keyOf(body))) return
  let bytes: Uint8Array
  try {
    const payload = await run(unpackPayload(key, stored.bytes, record, settings))
    bytes = await run(
      packRecord(key, header, payload, { ...settings, compress: (header.flags & COMPRESSED) !== 0 }),
    )
  } catch (error) {
    context.reporter.fail(key, error)
    return
  }
  await revise(scope, key, { ...stored, bytes }, header)
}
