import { formatPath, isInstance } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import type { BodyWriter } from './body.js'
import { mergeHeaders } from './headers.js'
import { encodeQuery, fieldsOf, type QueryValue } from './query.js'
import { encodeUrlValue, URL_VALUE, type UrlValue } from './url-value.js'

type Part = UrlValue | Blob | Uint8Array | null | undefined

/** A field of a multipart body. An array repeats its name; `undefined` and `null` are left out. */
export type MultipartValue = QueryValue | Part | readonly Part[]

/** Writes fields as an HTML form does. */
export const writeForm: BodyWriter = (request, value) => ({
  ...request,
  headers: { 'content-type': 'application/x-www-form-urlencoded', ...request.headers },
  body: value instanceof URLSearchParams ? value.toString() : encodeQuery(value, request.label, 'body'),
})

/** Writes fields and files as `multipart/form-data`. */
export const writeMultipart: BodyWriter = (request, value) => {
  const body = new FormData()
  for (const [name, part] of value instanceof FormData ? value : fieldsOf(value, request.label, 'body')) {
    body.append(name, toPart(part, name, request.label))
  }
  // Only fetch knows the boundary, so it has to write the Content-Type.
  return { ...request, headers: mergeHeaders(request.headers, [['content-type', undefined]]), body }
}

function toPart(part: unknown, name: string, label: string): string | Blob {
  if (part instanceof Blob) return part
  if (isInstance(part, 'Uint8Array')) return new Blob([part as Uint8Array<ArrayBuffer>])
  const text = encodeUrlValue(part)
  if (text !== undefined) return decodeURIComponent(text)
  throw invalidRequest(label, `${formatPath([name], 'body')} must be a Blob, bytes, ${URL_VALUE}`)
}
