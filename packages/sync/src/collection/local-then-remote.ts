import { Observable } from 'rxjs'
import type { SyncReply } from '../contracts/collection.js'
import { equal, snapshot } from '../items/data.js'
import type { PullScope } from '../pulling/pull.js'
import type { Journal, JournalState } from '../storage/journal.js'

export interface LocalAnswer<V> extends Omit<SyncReply<V>, 'origin'> {
  /** False for an empty answer before the first sync, which says nothing about the server's items. */
  readonly isKnown: boolean
}

/** The local answer and, after `refresh`, the local answer again. Leaving aborts the request. */
export function localThenRemote<V>(
  openJournal: () => Journal,
  read: (state: JournalState | undefined) => Promise<LocalAnswer<V>>,
  refresh: ((scope: PullScope) => Promise<void>) | undefined,
  emit: 'value' | 'reply' | undefined,
): Observable<V | SyncReply<V>> {
  return new Observable((subscriber) => {
    const controller = new AbortController()
    async function answer(): Promise<void> {
      const journal = openJournal()
      // Asked for at once, so that a read which began before a logout stores nothing after it.
      const state = await (refresh ? journal.current() : journal.read())
      const first = await read(state)
      const isShown = first.isKnown || !refresh
      if (emit === 'reply') subscriber.next({ value: first.value, origin: 'store', syncedAt: first.syncedAt })
      else if (isShown) subscriber.next(refresh ? snapshot(first.value) : first.value)
      if (!refresh || subscriber.closed) return
      await refresh({ signal: controller.signal, epoch: state?.epoch })
      const { value, syncedAt } = await read(await journal.read())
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
