import { RxstashError } from '@rxstash/core'
import { defer, EMPTY, repeat, Subject, takeUntil, tap } from 'rxjs'
import { parseCount } from '../policy/count.js'
import type { HttpRequest } from '../request/http-request.js'
import type { HttpResponse } from '../response/http-response.js'
import type { Handler } from '../transport/exchange.js'

/** How to get from one `Page` to the next. Made by {@link byLink}, {@link byCursor} or {@link byPage}. */
export interface Pager<Page> {
  /** Carries the type for the compiler. It is not there at run time. */
  readonly '~page'?: (page: Page) => void
  /** @internal */
  readonly sequence: (next: Handler) => Handler
}

/** The options of every pager. */
export interface PagerOptions {
  /** A listing with more pages fails, rather than pass for complete. Default: 10,000. */
  readonly maxPages?: number
}

/** The request for the page after `response`, if there is one. */
type NextRequest<Page> = (response: HttpResponse<Page>, request: HttpRequest) => HttpRequest | undefined

/** Makes a pager. Each page is requested after the one before has been emitted. */
export function pager<Page>(
  { maxPages = 10_000 }: PagerOptions,
  nextRequest: NextRequest<Page>,
  begin: (request: HttpRequest) => HttpRequest = (request) => request,
): Pager<Page> {
  parseCount(maxPages, 'maxPages')
  const sequence: Pager<Page>['sequence'] = (next) => (first) =>
    defer(() => {
      const ended = new Subject<void>()
      const visited = new Set<string>()
      let request: HttpRequest | undefined = begin(first)
      let failure: { error: unknown } | undefined

      function fetchPage(): ReturnType<Handler> {
        const current = request
        if (failure) throw failure.error
        if (!current) {
          ended.next()
          return EMPTY
        }
        if (visited.has(current.url)) throw badPagination(first, 'leads back to an earlier page')
        if (visited.size >= maxPages) throw badPagination(first, `has more than maxPages (${maxPages}) pages`)
        visited.add(current.url)
        request = undefined
        return next(current).pipe(
          tap((response) => {
            // Asked before a subscriber can change the page; a failure waits until the page is emitted.
            try {
              request = nextRequest(response as HttpResponse<Page>, current)
            } catch (error) {
              failure = { error }
            }
          }),
        )
      }

      return defer(fetchPage).pipe(repeat(), takeUntil(ended))
    })
  return { sequence }
}

/** The error for a listing that cannot be followed to its end. */
export function badPagination({ label }: HttpRequest, problem: string): RxstashError<'PAGINATION_FAILED'> {
  return new RxstashError('PAGINATION_FAILED', `The listing of ${label} ${problem}.`)
}
