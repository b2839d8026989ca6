import { concatMap, filter, Observable } from 'rxjs'
import type { Stored } from '../contracts/store.js'
import { inSubscriberContext } from '../runtime/async-context.js'
import { fromMaybePromise } from '../runtime/observables.js'
import { andThen, attempt, run, type Steps, wait } from '../runtime/steps.js'
import type { Generation } from '../store/generation.js'
import { sameValue } from './codec.js'
import type { Entry, Lookup } from './entry.js'
import { parseStored } from './read.js'

/** Leaves most of the promised 250 ms for the read itself. */
const POLL_MS = 100
const DROPPED: Lookup = { state: 'absent', revision: null, dropped: true }

/**
 * What an entry holds now, and then after each change to its value, until the cache closes. A store that
 * cannot be read gives one `'failed'`, and is tried again until it can. With `everyDrop`, a removal for size
 * or age is passed on even where it changes no value.
 */
export function watch(entry: Entry, everyDrop = false): Observable<Lookup> {
  return new Observable<Lookup>((subscriber) => {
    let last: Lookup | undefined
    let wasNothing = false
    function* read(update: Update): Steps<Lookup | undefined> {
      if ('error' in update) return { state: 'failed', error: update.error }
      const previous = last
      const lookup = (last = update.dropped ? DROPPED : yield* wait(parseStored(entry, update.stored)))
      const same =
        previous?.state === 'found' && lookup.state === 'found'
          ? yield* wait(sameValue(entry, previous.content, lookup.content))
          : wasNothing && isNothing(entry, lookup)
      wasNothing = isNothing(entry, lookup)
      return same && !(everyDrop && update.dropped) ? undefined : lookup
    }
    return revisions(entry)
      .pipe(
        inSubscriberContext,
        concatMap((update) => fromMaybePromise(() => run(read(update)))),
        filter(Boolean),
      )
      .subscribe(subscriber)
  })
}

/** Emits each time that this process is asked to write, expire or evict the entry: `true` for an eviction. */
export function revocations({ context, settings, key }: Entry): Observable<boolean> {
  return new Observable((subscriber) => {
    let generation: Generation
    function hold(): void {
      generation = context.coordinator.generations.hold(key, settings.tags)
      ;(generation.onRevoke ??= new Set()).add(onRevoke)
    }
    function onRevoke(evicted: boolean): void {
      hold()
      subscriber.next(evicted)
    }
    hold()
    return () => {
      generation.onRevoke?.delete(onRevoke)
      generation.release()
    }
  })
}

/** Whether an observer cannot tell it from an absent entry. */
function isNothing({ isList }: Entry, lookup: Lookup): boolean {
  if (lookup.state !== 'found') return lookup.state === 'absent'
  return isList ? (lookup.value as unknown[]).length === 0 : lookup.value === undefined
}

type Update = { stored: Stored | undefined; dropped?: boolean } | { error: unknown }

/** Each revision of an entry that this process writes or notices, in the store's order. */
function revisions({ context: { coordinator, lifetime }, key }: Entry): Observable<Update> {
  return new Observable((subscriber) => {
    lifetime.assertOpen()
    let known: { revision: string | undefined } | undefined
    let needsCheck = true
    let polling = false
    let failing = false

    function receive(stored: Stored | undefined, dropped?: boolean): void {
      if (known && known.revision === stored?.revision && !dropped) return
      known = { revision: stored?.revision }
      // A read must not give an older value than an observer has been shown.
      for (const tier of coordinator.tiers) tier.drop({ key, revision: stored?.revision })
      subscriber.next({ stored, dropped })
    }

    function* compare(): Steps<void> {
      if (subscriber.closed) return
      needsCheck = false
      const unchanged =
        known &&
        coordinator.adapter.revision &&
        (yield* wait(coordinator.store.revision(key))) === known.revision
      if (!unchanged) receive(yield* wait(coordinator.store.get(key)))
      failing = false
    }

    function fail(error: unknown): void {
      needsCheck = true
      if (!failing) subscriber.next({ error })
      failing = true
    }

    // Reading in the key's queue keeps what is read in order with what this process writes.
    function poll(): void {
      if (polling || (!needsCheck && coordinator.hasLiveFeed)) return
      polling = true
      void andThen(
        attempt(() => coordinator.queue.run(key, compare()), fail),
        () => {
          polling = false
          if (needsCheck && !failing && !subscriber.closed) poll()
        },
      )
    }

    const timer = setInterval(poll, POLL_MS)
    subscriber.add(() => {
      clearInterval(timer)
    })
    subscriber.add(
      lifetime.onClose(() => {
        subscriber.complete()
      }),
    )
    subscriber.add(
      coordinator.watch(key, {
        receive,
        recheck(change) {
          if (change && known && !polling && change.revision === known.revision) return
          needsCheck = true
          poll()
        },
      }),
    )
    poll()
  })
}
