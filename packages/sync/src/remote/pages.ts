import { from, Observable, type ObservableInput, Subject, take, takeWhile } from 'rxjs'

/** A stream that answers as it is subscribed, and then neither goes on nor ends for this long, is a held value. */
const HELD_VALUE_MS = 1000

/**
 * The pages of a listing: all of its values, unless it shows itself to be a live stream of whole listings,
 * which never completes. `firstIdOf` names the first item of a page.
 */
export function pagesOf(
  answer: ObservableInput<unknown>,
  firstIdOf: (page: unknown) => unknown,
): Observable<unknown> {
  if (answer instanceof Subject) return answer.pipe(take(1))
  return new Observable((subscriber) => {
    const firstIds: unknown[] = []
    const isNew = (page: unknown): boolean => {
      const id = firstIdOf(page)
      return firstIds.push(id) === 1 || id === undefined || id !== firstIds[0]
    }
    from(answer).pipe(takeWhile(isNew, true)).subscribe(subscriber)
    if (firstIds.length !== 1 || subscriber.closed) return undefined
    const timer = setTimeout(() => {
      if (firstIds.length === 1) subscriber.complete()
    }, HELD_VALUE_MS)
    return () => {
      clearTimeout(timer)
    }
  })
}
