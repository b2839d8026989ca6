import { RxstashError } from '@rxstash/core'
import { distinctUntilChanged, from, Observable, type ObservableInput, Subject, take, takeWhile } from 'rxjs'
import { equal } from '../items/data.js'

/** A stream that answers as it is subscribed, and then neither goes on nor ends for this long, is a held value. */
const HELD_VALUE_MS = 1000

/**
 * The pages of a listing: all of its values, unless it shows itself to be a live stream of whole listings,
 * which never completes. A page that repeats the one before is dropped, so that a poll runs into the time-out.
 */
export function pagesOf(
  answer: ObservableInput<unknown>,
  idsIn: (page: unknown) => unknown[],
): Observable<unknown> {
  if (answer instanceof Subject) return answer.pipe(take(1))
  return new Observable((subscriber) => {
    const firstIds: unknown[] = []
    let isOver = false
    const isRepeat = (a: unknown[], b: unknown[]): boolean => !isOver && equal(a, b)
    const isNew = (page: unknown): boolean => {
      const [id] = idsIn(page)
      isOver = firstIds.push(id) > 1 && id !== undefined && id === firstIds[0]
      return !isOver
    }
    from(answer).pipe(takeWhile(isNew, true), distinctUntilChanged(isRepeat, idsIn)).subscribe(subscriber)
    if (firstIds.length !== 1 || subscriber.closed) return undefined
    const timer = setTimeout(() => {
      if (firstIds.length === 1) subscriber.complete()
    }, HELD_VALUE_MS)
    return () => {
      clearTimeout(timer)
    }
  })
}

/** A listing gave pages, and then nothing. One page alone is also what a live stream looks like. */
export class UnendedListing<T> extends RxstashError<'REMOTE_TIMEOUT'> {
  readonly #pages: readonly T[][]

  constructor(pages: readonly T[][]) {
    const problem = 'gave a page, and then neither another nor its end, so no item was removed.'
    super('REMOTE_TIMEOUT', `remote.getAll ${problem} If it is a live stream, add take(1).`)
    this.#pages = pages
  }

  get onlyPage(): readonly T[] | undefined {
    return this.#pages.length === 1 ? this.#pages[0] : undefined
  }
}
