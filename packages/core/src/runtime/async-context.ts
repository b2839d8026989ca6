// A subscriber's `AsyncLocalStorage` values and its Zone.js zone, which must not be swapped for someone else's.
import { materialize, Observable } from 'rxjs'
import { nodeModule } from './platform.js'

/** Calls `work` at once, in a context that was captured earlier. */
export type RunInContext = (work: () => void) => void

const hooks = nodeModule('async_hooks')

export function captureContext(): RunInContext {
  const resource = hooks?.AsyncResource && new hooks.AsyncResource('rxstash')
  const zone = (globalThis as { Zone?: { current?: { run: RunInContext } } }).Zone?.current
  return (work) => {
    const inZone = (): void => {
      if (zone) zone.run(work)
      else work()
    }
    if (resource) resource.runInAsyncScope(inZone)
    else inZone()
  }
}

/** Notifies each subscriber in the context in which it subscribed, whoever causes the notification. */
export function inSubscriberContext<T>(source: Observable<T>): Observable<T> {
  return new Observable((subscriber) => {
    const inContext = captureContext()
    return source.pipe(materialize()).subscribe((notification) => {
      inContext(() => {
        notification.observe(subscriber)
      })
    })
  })
}
