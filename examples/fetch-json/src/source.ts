import { createClient, get } from '@rxstash/adapter-retrofit-like'
import { type Observable, tap } from 'rxjs'

/** Some JSON to fetch. */
export interface Source {
  /** What to call it on the screen. */
  readonly title: string
  /** Its name in the cache. */
  readonly key: string
  /** Makes the request, when subscribed. */
  readonly json$: Observable<unknown>
}

/** The JSON at a URL, whatever media type its server gives it. */
export function jsonAt(url: URL): Source {
  // The client would take braces for parameters.
  const baseUrl = url.href.replace(/[{}]/g, encodeURIComponent)
  const api = createClient({ baseUrl }, { json: get('').decodeAs('json') })
  return {
    // The query may hold a token.
    title: url.origin + url.pathname + (url.search && '?…'),
    key: url.href,
    json$: api.json().pipe(tap(refuseEmpty)),
  }
}

function refuseEmpty(value: unknown): void {
  if (value === undefined) throw new Error('The response is empty, so it is not JSON.')
}
