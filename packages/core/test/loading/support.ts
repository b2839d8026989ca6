import type { CachedValue, CacheEvent, Store } from '@rxstash/core'
import { Observable, type Subscriber } from 'rxjs'
import { expect, vi } from 'vitest'
import { entryOf } from '../../src/cache/value.js'

/** Waits for an assertion to hold. */
export const until = (check: () => unknown) => vi.waitFor(check, { interval: 2, timeout: 10_000 })

/** A source that answers when told to. Like a request, it does so in the async context of its subscription. */
export function manualSource<T = string>() {
  const calls: { subscriber: Subscriber<T>; settle: (work: () => void) => void }[] = []
  const source$ = new Observable<T>((subscriber) => {
    void new Promise<() => void>((settle) => calls.push({ subscriber, settle })).then((work) => {
      work()
    })
  })
  const started = (count = 1) =>
    until(() => {
      expect(calls).toHaveLength(count)
    })
  const last = (work: (subscriber: Subscriber<T>) => void) => {
    const call = calls.at(-1)
    call?.settle(() => {
      work(call.subscriber)
    })
  }
  return {
    source$,
    started,
    count: () => calls.length,
    open: () => calls.filter(({ subscriber }) => !subscriber.closed).length,
    answer(value: T) {
      last((subscriber) => {
        subscriber.next(value)
      })
    },
    complete() {
      last((subscriber) => {
        subscriber.complete()
      })
    },
    fail(error: unknown) {
      last((subscriber) => {
        subscriber.error(error)
      })
    },
  }
}

/** Subscribes, and keeps what comes. `done` gives the values, followed by the error if there is one. */
export function record<T>(stream$: Observable<T>) {
  const values: T[] = []
  let finish: (all: unknown[]) => void = () => undefined
  const done = new Promise<unknown[]>((resolve) => (finish = resolve))
  const subscription = stream$.subscribe({
    next: (value) => values.push(value),
    error(error: unknown) {
      finish([...values, error])
    },
    complete() {
      finish(values)
    },
  })
  return {
    values,
    done,
    leave() {
      subscription.unsubscribe()
    },
  }
}

export const all = <T>(stream$: Observable<T>) => record(stream$).done

/** Waits until this process holds nothing for the entry, and the store holds no lease. */
export async function expectAtRest(handle: CachedValue, store: Store) {
  const { context, key } = entryOf('the test', handle, undefined)
  await until(async () => {
    await context.coordinator.queue.idle('')
    expect(context.coordinator.generations.peek(key)).toBeUndefined()
    const keys = []
    for await (const stored of await store.list('')) keys.push(stored)
    expect(keys).toEqual((await handle.get()) === undefined ? [] : [key])
  })
}

/** The required methods of a store as a plain object, so that a test can replace some. */
export function required(store: Store): Store {
  return {
    get: (key) => store.get(key),
    set: (...write) => store.set(...write),
    delete: (key, expected) => store.delete(key, expected),
    list: (prefix) => store.list(prefix),
    close: () => store.close(),
  }
}

export const errorCodes = (events: CacheEvent[]) =>
  events.flatMap((event) => (event.type === 'error' ? [event.error.code] : []))

/** Waits until so many subscribers have missed, and so have started or joined a load. */
export const untilMissed = (events: CacheEvent[], count: number) =>
  until(() => {
    expect(events.filter(({ type }) => type === 'miss')).toHaveLength(count)
  })
