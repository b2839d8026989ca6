// Finds out which loads a subscription is part of, so that none waits on itself.
import { Observable, tap } from 'rxjs'
import type { Entry } from '../entry/entry.js'
import { downstreamOf } from '../runtime/downstream.js'
import { type AsyncContext, nodeModule } from '../runtime/platform.js'

/** A load, as seen by the subscriptions that its source makes. */
export interface RunningLoad {
  readonly entry: Entry
  /** The loads whose sources started or joined this one, and so wait for it. */
  readonly waiters: Set<RunningLoad>
  /** Identifies it to another store object on the same place. */
  readonly leaseId: string | undefined
  /** Whether its source is subscribed and has yet to answer. */
  running: boolean
}

type Loads = readonly RunningLoad[]

const NO_LOADS: Loads = []
const bySubscriber = new WeakMap<object, RunningLoad>()
let context: AsyncContext<Loads> | undefined
let runningLoads = 0

/** Marks whatever subscribes on behalf of `source` as part of `load`, until the source first answers. */
export function runAsLoad<T>(load: RunningLoad, source: Observable<T>): Observable<T> {
  function end(): void {
    if (!load.running) return
    load.running = false
    // Before Node 24, following a context slows every promise in the process.
    if (--runningLoads === 0) context?.disable?.()
  }
  return new Observable((subscriber) => {
    bySubscriber.set(subscriber, load)
    load.running = true
    runningLoads++
    subscriber.add(end)
    // It ends before its subscribers hear: a load that they start in turn is not part of it.
    const answer$ = source.pipe(tap({ next: end, error: end, complete: end }))
    return (context ??= createContext()).run([load], () => answer$.subscribe(subscriber))
  })
}

/** Hands the result of one load back to the `loads` that asked for it, so that what follows is theirs again. */
export function resumeIn(loads: Loads, notify: () => void): void {
  if (context && runningLoads > 0) context.run(loads, notify)
  else notify()
}

/** The running loads that `subscriber` works for: along its chain of operators, or across promises. */
export function enclosingLoads(subscriber: object): Loads {
  if (runningLoads === 0) return NO_LOADS
  const loads = [...(context?.getStore() ?? [])]
  for (const downstream of downstreamOf(subscriber)) {
    const load = bySubscriber.get(downstream)
    if (load) loads.push(load)
  }
  return loads.filter((load) => load.running)
}

/** Whether `test` holds for one of `loads` that is still running, or for any load that waits for it. */
export function someBlockedLoad(loads: Iterable<RunningLoad>, test: (load: RunningLoad) => boolean): boolean {
  const reached = new Set(loads)
  for (const load of reached) {
    if (!load.running) continue
    if (test(load)) return true
    for (const waiter of load.waiters) reached.add(waiter)
  }
  return false
}

/** The platform's own where there is one. Browsers get one that lasts until the first `await`. */
function createContext(): AsyncContext<Loads> {
  const hooks = nodeModule('async_hooks')
  if (hooks) return new hooks.AsyncLocalStorage()
  let current: Loads | undefined
  return {
    run(loads, work) {
      const outer = current
      current = loads
      try {
        return work()
      } finally {
        current = outer
      }
    },
    getStore: () => current,
  }
}
