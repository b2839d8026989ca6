import { checkOptionNames, invalidOption } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import { parseCount } from '../policy/count.js'
import type { HttpRequest } from '../request/http-request.js'
import { encodeQuery, joinQueries, nameIn } from '../request/query.js'
import type { UrlValue } from '../request/url-value.js'
import type { HttpResponse } from '../response/http-response.js'
import { badPagination, pager, type Pager, type PagerOptions } from './pager.js'

/** The options of {@link byCursor}. */
export interface CursorOptions<Page> extends PagerOptions {
  /** The query parameter that takes the cursor. Default: `'cursor'`. */
  readonly param?: string
  /** Finds the cursor of the next page. `undefined`, `null`, `false` and `''` end the listing. */
  readonly next: (page: Page, response: HttpResponse<Page>) => UrlValue | null | undefined
}

/** The options of {@link byPage}. */
export interface PageOptions<Page> extends PagerOptions {
  /** The query parameter that takes the number. Default: `'page'`. */
  readonly param?: string
  /** The number to start at, unless the call's query names one. Default: 1. */
  readonly first?: number
  /** Whether another page follows. Default, for pages that are arrays: this one is not empty. */
  readonly hasMore?: (page: Page, response: HttpResponse<Page>) => boolean
}

/** Passes a cursor from each page to the request for the next. */
export function byCursor<Page>(options: CursorOptions<Page>): Pager<Page> {
  checkOptionNames('byCursor', options, ['param', 'next', 'maxPages'])
  const { param = 'cursor', next } = options
  checkParam(param)
  if (typeof next !== 'function') throw invalidOption('next', 'a function that finds the next cursor', next)
  return pager<Page>(options, (response, request) => {
    const cursor = next(response.body, response) ?? ''
    return cursor === '' || cursor === false ? undefined : withParam(request, param, cursor)
  })
}

/** Counts pages up until there are no more. */
export function byPage<Page>(options: PageOptions<Page> = {}): Pager<Page> {
  checkOptionNames('byPage', options, ['param', 'first', 'hasMore', 'maxPages'])
  const { param = 'page', first = 1, hasMore } = options
  checkParam(param)
  parseCount(first, 'first')
  if (hasMore !== undefined && typeof hasMore !== 'function')
    throw invalidOption('hasMore', 'a function', hasMore)

  function numberOf({ url, label }: HttpRequest): number {
    const number = Number(new URL(url).searchParams.get(param) ?? first)
    if (Number.isSafeInteger(number)) return number
    throw invalidRequest(label, `query.${param} must be a whole number`)
  }

  return pager<Page>(
    options,
    (response, request) => {
      const more = hasMore ? hasMore(response.body, response) : hasItems(response.body, request)
      return more ? withParam(request, param, numberOf(request) + 1) : undefined
    },
    (request) => withParam(request, param, numberOf(request)),
  )
}

function hasItems(page: unknown, request: HttpRequest): boolean {
  if (page === undefined) return false
  if (Array.isArray(page)) return page.length > 0
  throw badPagination(request, 'has a page that is not an array. Give byPage() a hasMore function')
}

function checkParam(param: unknown): void {
  if (typeof param !== 'string' || param === '')
    throw invalidOption('param', 'the name of a query parameter', param)
}

/** Sets one query parameter. The others keep their spelling, which `URLSearchParams` would change. */
function withParam(request: HttpRequest, name: string, value: UrlValue): HttpRequest {
  const url = new URL(request.url)
  const others = url.search
    .slice(1)
    .split('&')
    .filter((pair) => nameIn(pair) !== name)
  url.search = joinQueries(others.join('&'), encodeQuery({ [name]: value }, request.label))
  return { ...request, url: url.href }
}
