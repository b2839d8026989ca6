import { type Directives, directivesOf } from './fields/cache-control.js'
import { fieldNames } from './fields/lists.js'

/** What the cache needs to know of the arguments of one `fetch`. Reading them leaves the body alone. */
export interface Call {
  /** Absolute, and without a fragment. */
  readonly url: string
  readonly method: string
  readonly headers: Headers
  readonly directives: Directives
  readonly mode: RequestCache
  readonly redirect: RequestRedirect
  readonly credentials: RequestCredentials
  /** What `fetch` makes the `Referer` header from. */
  readonly referrer: readonly [url: string, policy: ReferrerPolicy]
  readonly signal: AbortSignal | undefined
  /** Whether it asks for something that only `fetch` can check or refuse. */
  readonly needsFetch: boolean
  /** Sends the request, with these changes. */
  readonly send: (changes?: RequestInit) => Promise<Response>
}

const MODES = new Set(['default', 'no-store', 'reload', 'no-cache', 'force-cache', 'only-if-cached'])

/** The call, or `undefined` if it is not a valid HTTP request, which `fetch` then answers or refuses itself. */
export function callOf(send: typeof fetch, input: RequestInfo | URL, given?: RequestInit): Call | undefined {
  const request = typeof input === 'object' && 'url' in input ? input : undefined
  const init = copyOf(given)
  let url: string
  let headers: Headers
  try {
    url = new Request(request?.url ?? input).url.replace(/#.*/s, '')
    headers = new Headers(init.headers ?? request?.headers)
  } catch {
    return undefined
  }
  const mode = init.cache ?? request?.cache ?? 'default'
  if (!/^https?:/.test(url) || !MODES.has(mode)) return undefined
  const pragma = !headers.has('cache-control') && fieldNames(headers.get('pragma')).includes('no-cache')
  // The store is read first, and meanwhile the caller may reuse its URL and headers for another user.
  const target = request ?? url
  // Any option makes fetch forget these two of a Request.
  const referral = request && { referrer: request.referrer, referrerPolicy: request.referrerPolicy }
  const options = { ...referral, ...init }
  return {
    url,
    method: (init.method ?? request?.method ?? 'GET').toUpperCase(),
    headers,
    directives: pragma ? new Map([['no-cache', '']]) : directivesOf(headers),
    mode,
    redirect: init.redirect ?? request?.redirect ?? 'follow',
    credentials: init.credentials ?? request?.credentials ?? 'same-origin',
    referrer: [options.referrer ?? 'about:client', options.referrerPolicy ?? ''],
    signal: (init.signal === undefined ? request?.signal : init.signal) ?? undefined,
    needsFetch: Boolean(init.integrity ?? request?.integrity) || init.body != null,
    send: (changes) => send(target, { ...options, headers: new Headers(headers), ...changes }),
  }
}

/** Options may be inherited, as when a `Request` serves as them, and spreading would lose those. */
function copyOf(init: RequestInit | undefined): RequestInit {
  const copy: Record<string, unknown> = {}
  for (const name in init) copy[name] = init[name as keyof RequestInit]
  return copy
}

/** Waits for `work`, but no longer than until the call is aborted. */
export function unlessAborted<T>({ signal }: Call, work: Promise<T>): Promise<T> {
  if (!signal) return work
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error)
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}
