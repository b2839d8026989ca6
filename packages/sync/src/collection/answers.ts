import { Observable } from 'rxjs'
import type { SyncReply } from '../contracts/collection.js'
import { equal, snapshot } from '../items/data.js'

export interface Local<V> extends Omit<SyncReply<V>, 'origin'> {
  /** Whether it says anything. Having nothing before the first sync does not. */
  readonly isKnown: boolean
}

/** The local answer and, after `refresh`, the local answer again. Leaving aborts the request. */
export function localThenRemote<V>(
  read: () => Promise<Local<V>>,
  refresh: ((signal: AbortSignal) => Promise<void>) | undefined,
  emit: 'value' | 'reply' | undefined,
): Observable<V | SyncReply<V>> {
  return new Observable((subscriber) => {
    const controller = new AbortController()
    async function answer(): Promise<void> {
      const first = await read()
      const isShown = first.isKnown || !refresh
      if (emit === 'reply') subscriber.next({ value: first.value, origin: 'store', syncedAt: first.syncedAt })
      else if (isShown) subscriber.next(refresh ? snapshot(first.value) : first.value)
      if (!refresh || subscriber.closed) return
      await refresh(controller.signal)
      const { value, syncedAt } = await read()
      if (emit === 'reply') subscriber.next({ value, origin: 'source', syncedAt })
      else if (!isShown || !equal(value, first.value)) subscriber.next(value)
    }
    answer().then(
      () => {
        subscriber.complete()
      },
      (error: unknown) => {
        subscriber.error(error)
      },
    )
    return () => {
      controller.abort()
    }
  })
}
