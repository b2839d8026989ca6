const MEDIA_TYPE = /^\s*([\w.+!#$&^-]{1,127}\/[\w.+!#$&^-]{1,127})\s*(?:[;,]|$)/
const CHARSET = /;\s*charset\s*=\s*"?([\w.:-]+)/i

/** The default format of bodies. */
export const JSON_TYPE = 'application/json'

/** The lower-case type in a `Content-Type`, without parameters. Empty if there is none. */
export function mediaTypeOf(contentType: string): string {
  return MEDIA_TYPE.exec(contentType)?.[1]?.toLowerCase() ?? ''
}

/** The `charset` parameter of a `Content-Type`, in lower case. */
export function charsetOf(contentType: string): string | undefined {
  return CHARSET.exec(contentType)?.[1]?.toLowerCase()
}

/** Whether a media type is JSON, or built on it like `application/problem+json`. */
export function isJson(mediaType: string): boolean {
  return mediaType.endsWith('/json') || mediaType.endsWith('+json')
}

/** The status and media type of a response, for a message: `502 (text/html)`. */
export function describeResponse({ status, headers }: { status: number; headers: Headers }): string {
  const mediaType = mediaTypeOf(headers.get('content-type') ?? '')
  return mediaType ? `${status} (${mediaType})` : String(status)
}
