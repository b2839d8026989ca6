import { checkOptionNames, inParallel, invalidOption, parseDuration } from '@rxstash/core/adapter'
import { from, Observable } from 'rxjs'
import type { SyncedCollection } from '../contracts/collection.js'
import type { SyncAllOptions, SyncProgress } from '../contracts/rounds.js'
import { parseCount } from '../remote/settings.js'
import { MAX_TIMER_MS } from '../runtime/timers.js'

type Failure = SyncProgress['failures'][number]

/**
 * Flushes and then pulls each collection, in rounds that never overlap. The first starts on subscription.
 * A collection's failure shows in the progress and stops no other. Unsubscribing aborts running pulls
 * and starts nothing further.
 */
export function syncAll(
  collections: readonly Pick<SyncedCollection<unknown>, 'flush' | 'pull'>[],
  options: SyncAllOptions = {},
): Observable<SyncProgress> {
  checkOptionNames('syncAll', options, ['every', 'on', 'concurrency'])
  if (!Array.isArray(collections) || !collections.every(isCollection))
    throw invalidOption('The collections of syncAll', 'an array of synced collections', collections)
  const all = [...new Set<Failure['collection']>(collections)]
  const { every, on, concurrency = 6 } = options
  const everyMs = every === undefined ? undefined : parseDuration(every, 'every')
  parseCount(concurrency, 'concurrency')

  return new Observable((subscriber) => {
    let round = 0
    let isRunning = false
    let isWanted = false
    let mayTrigger = on !== undefined
    let timer: ReturnType<typeof setTimeout> | undefined

    async function runRound(): Promise<void> {
      let progress: SyncProgress = { round: ++round, done: 0, total: all.length, failures: [] }
      subscriber.next(progress)
      await inParallel(all, concurrency, async (collection) => {
        const errors: unknown[] = []
        // An edit that cannot be sent is no reason to miss the server's changes.
        for (const step of [() => collection.flush(), () => pull(collection)]) {
          if (!subscriber.closed) await step().catch((error: unknown) => errors.push(error))
        }
        const failed = errors.slice(0, 1).map((error) => ({ collection, error }))
        progress = { ...progress, done: progress.done + 1, failures: [...progress.failures, ...failed] }
        subscriber.next(progress)
      })
    }

    /** Each has its own signal, since Node warns of a leak beyond ten listeners on one. */
    function pull(collection: Failure['collection']): Promise<void> {
      const controller = new AbortController()
      const abort = (): void => {
        controller.abort()
      }
      subscriber.add(abort)
      return collection.pull({ signal: controller.signal }).finally(() => {
        subscriber.remove(abort)
      })
    }

    function start(): void {
      isWanted = isRunning
      if (isRunning || subscriber.closed) return
      isRunning = true
      clearTimeout(timer)
      runRound().then(afterRound, fail)
    }

    function afterRound(): void {
      isRunning = false
      if (isWanted) start()
      else if (everyMs !== undefined) pause(everyMs)
      else if (!mayTrigger) subscriber.complete()
    }

    function pause(ms: number): void {
      if (subscriber.closed) return
      timer = ms > MAX_TIMER_MS ? setTimeout(pause, MAX_TIMER_MS, ms - MAX_TIMER_MS) : setTimeout(start, ms)
    }

    function fail(error: unknown): void {
      subscriber.error(error)
    }

    function endTriggers(): void {
      mayTrigger = false
      if (!isRunning && everyMs === undefined) subscriber.complete()
    }

    subscriber.add(() => {
      clearTimeout(timer)
    })
    start()
    return on && from(on).subscribe({ next: start, error: fail, complete: endTriggers })
  })
}

function isCollection(given: unknown): boolean {
  const { flush, pull } = (given ?? {}) as Record<string, unknown>
  return typeof flush === 'function' && typeof pull === 'function'
}
