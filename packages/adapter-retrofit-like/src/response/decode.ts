import { textEncoder } from '@rxstash/core/adapter'
import { DecodingError } from '../errors/decoding-error.js'
import { converterFor } from '../media/converters.js'
import { charsetOf, isJson, mediaTypeOf } from '../media/media-type.js'
import { decodeText } from '../media/text.js'
import type { Download } from './body-reader.js'

/** Turns a whole body into a value, or throws a {@link DecodingError}. */
export type Decoder = (bytes: Uint8Array, response: Response, download: Download) => unknown

/** Media types that say nothing of the format. File hosts serve JSON under them. */
const UNSPECIFIC = new Set(['', 'application/octet-stream', 'binary/octet-stream'])

/** Decodes by `Content-Type`. An empty body is `undefined`. */
export const decodeByMediaType: Decoder = (bytes, response, download) => {
  if (bytes.length === 0) return undefined
  const mediaType = mediaTypeOf(response.headers.get('content-type') ?? '')
  const converter = converterFor(download.converters, mediaType)
  if (converter) {
    // A converter is not told the charset, so JSON reaches it in UTF-8.
    const input = isJson(mediaType) ? textEncoder().encode(decodeString(bytes, response, download)) : bytes
    try {
      return converter.decode(input)
    } catch (cause) {
      throw new DecodingError(download.label, response, 'its converter cannot read the body', { cause })
    }
  }
  if (isJson(mediaType) || UNSPECIFIC.has(mediaType)) return decodeJson(bytes, response, download)
  if (mediaType === 'text/plain') return jsonOrText(decodeString(bytes, response, download))
  // HTML is a login or error page far more often than the data, and must not be cached in its place.
  if (mediaType.startsWith('text/') && mediaType !== 'text/html')
    return decodeString(bytes, response, download)
  const problem = 'JSON was expected. To read this type, add a converter for it or use .decodeAs()'
  throw new DecodingError(download.label, response, problem)
}

/** Decodes JSON, whatever the media type. An empty body is `undefined`. */
export const decodeJson: Decoder = (bytes, response, download) => {
  if (bytes.length === 0) return undefined
  return parseJson(decodeString(bytes, response, download), 'the body', response, download)
}

/** Parses JSON. `part` says which part of the response `text` is. */
export function parseJson(text: string, part: string, response: Response, download: Download): unknown {
  try {
    return JSON.parse(text) as unknown
  } catch (error) {
    // The parser's own message quotes the body, so only the position is passed on.
    const position = / at position \d+/.exec(String(error))?.[0] ?? ''
    const cause = new SyntaxError(`Malformed JSON${position}.`)
    throw new DecodingError(download.label, response, `${part} is not valid JSON`, { cause })
  }
}

/** Decodes text, whatever the media type. */
export function decodeString(bytes: Uint8Array, response: Response, download: Download): string {
  try {
    return decodeText(bytes, charsetOf(response.headers.get('content-type') ?? ''))
  } catch (cause) {
    throw new DecodingError(download.label, response, 'the body is not text in its charset', { cause })
  }
}

/** Many servers label JSON as plain text. Only objects and arrays count, so that `'007'` and `'42'` stay text. */
function jsonOrText(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? JSON.parse(text) : text
  } catch {
    return text
  }
}
