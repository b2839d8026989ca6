import { invalidRequest } from '../errors/invalid-request.js'
import { converterFor, type Converters } from '../media/converters.js'
import { isJson, JSON_TYPE, mediaTypeOf } from '../media/media-type.js'
import type { HttpRequest } from './http-request.js'

/** Returns `request` with `value` as its body, and the headers that describe it. */
export type BodyWriter = (request: HttpRequest, value: unknown, converters: Converters) => HttpRequest

/** Objects that `JSON.stringify` writes as `{}` or as numbered bytes, which is never what was meant. */
const NOT_DATA = /^\[object (ArrayBuffer|Blob|File|FormData|Promise|ReadableStream|URLSearchParams)\]$/

/** Writes a value in the format that the request's `Content-Type` names; without one, as `JSON.stringify` does. */
export const writeValue: BodyWriter = (request, value, converters) => {
  const contentType = request.headers['content-type'] ?? JSON_TYPE
  const mediaType = mediaTypeOf(contentType)
  const converter = 'content-type' in request.headers ? converterFor(converters, mediaType) : undefined
  if (!converter && !isJson(mediaType)) {
    throw invalidRequest(
      request.label,
      'its Content-Type is not JSON, and none of the converters has that type',
    )
  }
  const kind = ArrayBuffer.isView(value) ? 'bytes' : NOT_DATA.exec(Object.prototype.toString.call(value))?.[1]
  if (kind && !converter)
    throw invalidRequest(
      request.label,
      `body must be JSON data; got ${kind}. See .rawBody(), .form() and .multipart()`,
    )
  try {
    // The copy is needed because a converter may reuse its buffer before the call is subscribed.
    const body = converter ? new Uint8Array(converter.encode(value)) : stringify(value)
    return { ...request, headers: { ...request.headers, 'content-type': contentType }, body }
  } catch (cause) {
    throw invalidRequest(request.label, `body cannot be written as ${mediaType}`, { cause })
  }
}

function stringify(value: unknown): string {
  const json = JSON.stringify(value) as string | undefined
  if (json === undefined) throw new TypeError(`JSON has no form for this ${typeof value}.`)
  return json
}
