// The path of a read: the memory tier, then the store, then the record, then the value.
import type { MaybePromise, Stored } from '../contracts/store.js'
import type { RxstashError } from '../errors/rxstash-error.js'
import { entryError } from '../keys/key.js'
import type { Content } from '../record/content.js'
import { damaged, isPlain, unpackPayload } from '../record/pack.js'
import { type Header, LEASE, parseRecord, PINNED } from '../record/record.js'
import { andThen, attempt, isPromise, run, type Steps, wait } from '../runtime/steps.js'
import type { MemoryCopy } from '../store/memory-tier.js'
import { readerOf, valueOf } from './codec.js'
import type { Entry, Found, Lookup } from './entry.js'
import { MemoryFill } from './memory-fill.js'

const ABSENT: Lookup = { state: 'absent', revision: null }

/** Reads an entry, after this process's earlier writes to it. It never throws or rejects. */
export function lookUp(entry: Entry): MaybePromise<Lookup> {
  const writes = entry.context.coordinator.queue.pendingWrites(entry.key)
  return writes ? writes.then(() => lookUpNow(entry, 'get')) : lookUpNow(entry, 'get')
}

/** {@link lookUp} without waiting for writes that have not resolved yet. */
function lookUpNow(entry: Entry, method: 'get' | 'getSync'): MaybePromise<Lookup> {
  const { context, settings, key } = entry
  let copy = settings.memory?.get(key)
  if (copy?.keyring !== settings.keyring) copy = undefined
  if (copy && context.coordinator.trusts(copy.checkpoint) && !context.lifetime.closed) {
    return interpret(entry, copy.content, 'memory')
  }
  return fetch(entry, method, copy)
}

/** Reads from the store. It never throws or rejects. */
export function fetch(
  entry: Entry,
  method: 'get' | 'getSync' = 'get',
  copy?: MemoryCopy,
): MaybePromise<Lookup> {
  const { context, settings, key } = entry
  if (settings.memory) return run(fetchIntoMemory(entry, method, copy))
  try {
    context.lifetime.assertOpen()
    const answer = context.coordinator.store[method](key)
    return isPromise(answer)
      ? answer.then((stored) => attempt(() => parseStored(entry, stored), failed), failed)
      : parseStored(entry, answer)
  } catch (error) {
    return failed(error)
  }
}

/** If the store still has the revision of `copy`, the copy serves. */
function* fetchIntoMemory(entry: Entry, method: 'get' | 'getSync', copy?: MemoryCopy): Steps<Lookup> {
  const { context, settings, key } = entry
  const { store, adapter } = context.coordinator
  const fill = settings.memory && new MemoryFill(entry, settings.memory)
  try {
    context.lifetime.assertOpen()
    const confirmed =
      copy &&
      method === 'get' &&
      adapter.revision &&
      (yield* wait(store.revision(key))) === copy.content.revision
    const stored = confirmed ? undefined : yield* wait(store[method](key))

    const lookup =
      copy && (confirmed || stored?.revision === copy.content.revision)
        ? yield* wait(interpret(entry, copy.content, 'memory'))
        : yield* wait(parseStored(entry, stored))
    if (lookup.state === 'found') fill?.keep(lookup.content)
    else settings.memory?.drop({ key, revision: stored?.revision })
    return lookup
  } catch (error) {
    return failed(error)
  } finally {
    fill?.end()
  }
}

/** Makes what it can of the bytes that a store gave. */
export function parseStored(entry: Entry, stored: Stored | undefined): MaybePromise<Lookup> {
  if (!stored) return ABSENT
  const { key, settings } = entry
  const { bytes, revision } = stored
  const record = parseRecord(key, bytes)
  if (!record) return unreadable(entry, revision, 0, damaged(key))
  if (!record.header) {
    const error = entryError('NEWER_FORMAT', key, 'was written by a later release of rxstash.')
    return unreadable(entry, revision, record.flags, error)
  }

  const { header, body } = record
  if (header.flags & LEASE) return { state: 'absent', revision, lease: body }
  if (countsAsAbsent(entry, header)) return { state: 'absent', revision }
  const withPayload = (payload: Uint8Array): MaybePromise<Lookup> =>
    interpret(entry, { revision, header, payload }, 'store')
  if (isPlain(header, settings)) return withPayload(body)
  return attempt(
    () => andThen(run(unpackPayload(key, bytes, record, settings)), withPayload),
    (error) => unreadable(entry, revision, header.flags, error),
  )
}

function interpret(entry: Entry, content: Content, origin: Found['origin']): MaybePromise<Lookup> {
  const { header, revision } = content
  if (countsAsAbsent(entry, header)) return { state: 'absent', revision }
  // Every hit comes this way, and `attempt` with `andThen` would cost it three closures.
  try {
    assertReadable(entry, header)
    const value = valueOf(entry, content)
    if (!isPromise(value)) return { state: 'found', revision, value, content, origin }
    return value.then(
      (later) => ({ state: 'found', revision, value: later, content, origin }),
      (error: unknown) => unreadable(entry, revision, header.flags, error),
    )
  } catch (error) {
    return unreadable(entry, revision, header.flags, error)
  }
}

/** Whether a record counts as absent: past `keepStale`, or of an old version that nobody needs. */
function countsAsAbsent({ settings }: Entry, { keepUntil, version, flags }: Header): boolean {
  if (keepUntil !== Infinity && keepUntil <= settings.clock.now()) return true
  return version < settings.version && !settings.migrate && !settings.pinned && !(flags & PINNED)
}

function assertReadable(entry: Entry, { converter, version }: Header): void {
  const { settings, key } = entry
  readerOf(entry, converter)
  if (version === settings.version || (version < settings.version && settings.migrate)) return
  const has = `has version ${version}`
  throw version > settings.version
    ? entryError('NEWER_VERSION', key, `${has}, newer than ${settings.version}.`)
    : entryError('MIGRATION_FAILED', key, `${has} and is pinned. Give it a migrate function.`)
}

function failed(error: unknown): Lookup {
  return { state: 'failed', error }
}

function unreadable({ settings }: Entry, revision: string, flags: number, error: unknown): Lookup {
  const pinned = settings.pinned || (flags & PINNED) !== 0
  return { state: 'unreadable', revision, pinned, error: error as RxstashError }
}

/** Tells the size bound and the listeners that a stored value was served. */
export function noteHit(
  { context, key, settings }: Entry,
  { origin }: Found,
  stale: boolean,
  now: number,
): void {
  context.bound.noteUse(key, now, settings.clock)
  context.reporter.report(key, { type: 'hit', origin, stale })
}

/** Removes, in the background, a record that was read as absent, if that was for being past `keepStale`. */
export function discardIfLapsed({ context, key, settings }: Entry): void {
  if (!context.lifetime.closed)
    void context.pendingWork.track(context.bound.cleanup.check(key, settings.clock))
}

/** {@link lookUpNow} for a caller that cannot wait. */
export function lookUpSync(entry: Entry): Lookup {
  const lookup = lookUpNow(entry, 'getSync')
  if (!isPromise(lookup)) return lookup
  const problem = 'has an asynchronous store, encryption, compression, migration or schema. Use get().'
  throw entryError('NOT_SYNC', entry.key, problem)
}
