// The writes that users ask for. Each first revokes the key's generation, so no earlier load is stored after it.
import type { Expected, MaybePromise, Stored } from '../contracts/store.js'
import { RxstashError } from '../errors/rxstash-error.js'
import { entryError } from '../keys/key.js'
import type { Settings } from '../options/settings.js'
import type { Content } from '../record/content.js'
import { parseTerms, superseding, writeTerms } from '../record/lease-terms.js'
import { PINNED } from '../record/record.js'
import { newRevision } from '../record/revision.js'
import { isPromise, type Steps, wait } from '../runtime/steps.js'
import { remove } from '../store/remove.js'
import { writeLease } from '../store/write-lease.js'
import { findDifference } from '../values/difference.js'
import { encode, ownValueOf, type Payload, validate } from './codec.js'
import { commitRecord, enqueueWrite, newContent, readBackIfNeeded, toStored } from './commit.js'
import type { Entry, Found, Lookup } from './entry.js'
import { parseStored } from './read.js'

type Edit = (current: Found | undefined) => unknown
type Test = (value: unknown) => boolean

/** Replaces the entry, whatever it holds or only if it holds what is expected. */
export function set(
  entry: Entry,
  payload: MaybePromise<Payload>,
  expected?: Expected,
): Steps<Stored | undefined> {
  return begin(entry, replace(entry, payload, expected))
}

function* replace(
  entry: Entry,
  encoded: MaybePromise<Payload>,
  expected: Expected,
): Steps<Stored | undefined> {
  const payload = yield* wait(encoded)
  const content = newContent(entry, payload, yield* readBackIfNeeded(overtakable(entry), payload))
  const stored = yield* toStored(entry, content)
  return (yield* commitRecord(entry, content, stored, expected)) ? stored : undefined
}

/** Replaces the value with what `change` makes of it, and returns that. It keeps its turn while it awaits `ready`. */
export function* update(entry: Entry, change: Edit, ready?: unknown): Steps<unknown> {
  let result: unknown
  const edit: Edit = (found) => (result = synchronous(change(found)))
  yield* rewrite(entry, (lookup) => applyEdit(overtakable(entry), lookup, edit, ready))
  return result
}

function* applyEdit(entry: Entry, lookup: Readable, edit: Edit, ready: unknown): Steps<Content> {
  yield* wait(ready)
  const found = lookup.state === 'found' ? lookup : undefined
  if (found && entry.settings.schema) yield* assertIdempotentSchema(entry, found)
  const payload = yield* wait(encode(entry, edit(found)))
  return edited(entry, payload, yield* readBackIfNeeded(entry, payload), found)
}

/** Refuses a promise from the callback of an edit. As the answer of a test, it would match every item. */
export function synchronous<T>(result: T): T {
  if (!isPromise(result)) return result
  result.then(undefined, () => undefined)
  throw new RxstashError('INVALID_OPTION', 'The callback of an edit must be synchronous.')
}

/** Makes the entry stale, and leaves its value. */
export function expire(entry: Entry): Steps<unknown> {
  return rewrite(entry, (lookup) => expired(entry, lookup))
}

function* expired({ context, settings, key }: Entry, lookup: Readable): Steps<Rewritten> {
  if (lookup.state === 'found') {
    const { header, payload } = lookup.content
    const expiredAt = Math.min(header.expiredAt, settings.clock.now())
    return { revision: newRevision(), header: { ...header, expiredAt }, payload }
  }
  // A load under way elsewhere would bring what was just declared out of date.
  const terms = parseTerms(lookup.lease)
  const { store } = context.coordinator
  if (!terms)
    return lookup.revision === null || (yield* wait(store.delete(key, lookup.revision))) ? undefined : RETRY
  const vacant = { body: writeTerms(superseding(terms)), tags: settings.tags, now: settings.clock.now() }
  return (yield* writeLease(store, key, lookup.revision, vacant)) ? undefined : RETRY
}

export function evict(entry: Entry): Steps<unknown> {
  return begin(entry, removeAny(entry), true)
}

function* removeAny({ context, key }: Entry): Steps<undefined> {
  yield* remove(context, key, 'request')
  return undefined
}

/** Removes the entry only while it holds a value that passes `test`. */
export function evictIf(entry: Entry, test: Test): Steps<unknown> {
  return rewrite(entry, (lookup) => removeIf(entry, lookup, test))
}

function* removeIf({ context, key }: Entry, lookup: Readable, test: Test): Steps<Rewritten> {
  if (lookup.state !== 'found' || !synchronous(test(lookup.value))) return undefined
  return (yield* remove(context, key, 'request', lookup)) ? undefined : RETRY
}

function begin(entry: Entry, job: Steps<Stored | undefined>, evicts = false): Steps<Stored | undefined> {
  entry.context.lifetime.assertOpen()
  entry.context.coordinator.generations.revoke(entry.key, evicts)
  return enqueueWrite(entry, job)
}

const RETRY = Symbol()
type Readable = Extract<Lookup, { state: 'found' | 'absent' }>
type Rewritten = Content | typeof RETRY | undefined
/** Gives the new record, or nothing if none is needed. */
type Rewrite = (lookup: Readable) => Steps<Rewritten>

function rewrite(entry: Entry, next: Rewrite): Steps<unknown> {
  return begin(entry, compareAndSet(entry, next))
}

function* compareAndSet(entry: Entry, next: Rewrite): Steps<Stored | undefined> {
  // The callback may change the value that it is given, so that must be its own.
  const reader = overtakable(
    entry.settings.shared ? { ...entry, settings: { ...entry.settings, shared: false } } : entry,
  )
  for (let conflicts = 0; ; conflicts++) {
    const lookup = yield* wait(
      parseStored(reader, yield* wait(entry.context.coordinator.store.get(entry.key))),
    )
    if ('error' in lookup) throw lookup.error
    const content = yield* next(lookup)
    if (!content) return undefined
    if (content !== RETRY) {
      const stored = yield* toStored(entry, content)
      if (yield* commitRecord(entry, content, stored, lookup.revision)) return stored
    }
    // Writers that retry in step would go on colliding.
    if (conflicts > 0)
      yield new Promise((resume) => setTimeout(resume, Math.random() * Math.min(conflicts, 20)))
  }
}

/** The entry for a job in the key's queue. Its schema and migration may then wait for an eviction of their own key. */
function overtakable(entry: Entry): Entry {
  const { context, settings, key } = entry
  const { schema, migrate } = settings
  if (!schema && !migrate) return entry
  const { queue } = context.coordinator
  const standard = schema?.['~standard']
  const callbacks: Pick<Settings, 'schema' | 'migrate'> = {
    migrate: migrate && ((old, version) => queue.awaitCallback(key, migrate(old, version))),
    schema: standard && {
      '~standard': {
        version: 1,
        vendor: 'rxstash',
        validate: (value) => queue.awaitCallback(key, standard.validate(value)),
      },
    },
  }
  return { ...entry, settings: { ...settings, ...callbacks } }
}

/** An edit keeps the age, the tags and the pin of the record that it replaces. */
function edited(entry: Entry, payload: Payload, value: unknown, found: Found | undefined): Content {
  const old = found?.content.header
  const content = newContent(entry, payload, value, old?.storedAt)
  const { header } = content
  // What is made from nothing must not pass for a loaded value.
  if (!old)
    return entry.settings.pinned ? content : { ...content, header: { ...header, expiredAt: header.storedAt } }
  return {
    ...content,
    header: {
      ...header,
      flags: header.flags | (old.flags & PINNED),
      expiredAt: old.expiredAt,
      keepUntil: Math.max(header.keepUntil, old.keepUntil),
      tags: [...new Set([...old.tags, ...header.tags])],
    },
  }
}

/** An update stores the schema's output as its input. A schema that transforms it again would corrupt it. */
function* assertIdempotentSchema(entry: Entry, { content, value }: Found): Steps<void> {
  const again = yield* wait(validate(entry, yield* wait(ownValueOf(entry, content))))
  if (!findDifference(value, again, { lenient: true })) return
  throw entryError('INVALID_VALUE', entry.key, 'has a schema that transforms its own output. Use set().')
}
