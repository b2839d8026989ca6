// Requests that may change something on the server (RFC 9111 §4.4).
import { httpUrl } from '../request/url.js'
import { type Call, unlessAborted } from './call.js'
import { UrlCache, type Storage } from './storage/url-cache.js'

/** Sends the request, and removes what it has made out of date before the caller hears of it. */
export async function sendUnsafe(call: Call, storage: Storage): Promise<Response> {
  const invalidate = (urls: (string | undefined)[]): Promise<unknown> => {
    const distinct = [...new Set(urls)].filter((url) => url !== undefined)
    return unlessAborted(call, Promise.all(distinct.map((url) => UrlCache.invalidate(storage, url))))
  }
  const response = await call.send().catch(async (error: unknown) => {
    // The server may have acted before the connection failed.
    await invalidate([call.url])
    throw error
  })
  if (response.status >= 400 && !response.redirected) return response

  const base = response.url || call.url
  const location = onSameOrigin(call, response.headers.get('location'), base)
  const contentLocation = onSameOrigin(call, response.headers.get('content-location'), base)
  await invalidate([call.url, onSameOrigin(call, base, base), location, contentLocation])
  return response
}

function onSameOrigin(call: Call, reference: string | null, base: string): string | undefined {
  const url = reference === null ? undefined : httpUrl(reference, base)
  if (!url) return undefined
  url.hash = ''
  return url.origin === new URL(call.url).origin ? url.href : undefined
}
