// Finds out which loads a subscription is part of, so that none waits on itself.
import { Observable } from 'rxjs'
import type { Entry } from '../access/entry.js'

/** A load whose source is subscribed. */
export interface Ancestor {
  readonly entry: Entry
  readonly ancestors: readonly Ancestor[]
  running: boolean
}

interface AsyncContext {
  run<T>(ancestor: Ancestor, work: () => T): T
  getStore(): Ancestor | undefined
  disable(): void
}

interface Host {
  process?: {
    getBuiltinModule?(name: 'async_hooks'): { AsyncLocalStorage: new () => AsyncContext } | undefined
  }
}

const bySubscriber = new WeakMap<object, Ancestor>()
let context: AsyncContext | undefined
let runningLoads = 0

/** Marks whatever subscribes on behalf of `source` as part of the load of `entry`. */
export function asLoadOf<T>(
  entry: Entry,
  ancestors: readonly Ancestor[],
  source: Observable<T>,
): Observable<T> {
  return new Observable((subscriber) => {
    const load: Ancestor = { entry, ancestors, running: true }
    bySubscriber.set(subscriber, load)
    runningLoads++
    subscriber.add(() => {
      load.running = false
      // Before Node 24, following a context slows every promise in the process.
      if (--runningLoads === 0) context?.disable()
    })
    return (context ??= createContext()).run(load, () => source.subscribe(subscriber))
  })
}

/** The running loads that `subscriber` works for: along its chain of operators, or across promises. */
export function ancestorsOf(subscriber: object): readonly Ancestor[] {
  if (runningLoads === 0) return []
  const nearest = [context?.getStore()]
  for (let link: unknown = subscriber; link; link = (link as { destination?: unknown }).destination) {
    nearest.push(bySubscriber.get(link))
  }
  const all = nearest.flatMap((load) => (load?.running ? [load, ...load.ancestors] : []))
  return [...new Set(all)].filter((load) => load.running)
}

export function includesLoadOf(ancestors: readonly Ancestor[], { context: { hub }, key }: Entry): boolean {
  return ancestors.some((load) => load.running && load.entry.key === key && load.entry.context.hub === hub)
}

/** The platform's own where there is one. Browsers get one that lasts until the first `await`. */
function createContext(): AsyncContext {
  const hooks = (globalThis as Host).process?.getBuiltinModule?.('async_hooks')
  if (hooks) return new hooks.AsyncLocalStorage()
  let current: Ancestor | undefined
  return {
    run(ancestor, work) {
      const outer = current
      current = ancestor
      try {
        return work()
      } finally {
        current = outer
      }
    },
    getStore: () => current,
    disable: () => undefined,
  }
}
