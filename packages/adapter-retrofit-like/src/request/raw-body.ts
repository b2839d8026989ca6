import { isInstance, textEncoder } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import type { BodyWriter } from './body.js'
import type { HttpRequest } from './http-request.js'

/** A web stream, a Node stream or an async generator. */
type ByteSource = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array | string>

/** A body that is sent as it is. A stream can be sent once; a function that opens one can be retried. */
export type RawBody = string | ArrayBuffer | ArrayBufferView | Blob | ByteSource | (() => ByteSource)

/** One web stream for each source, so that a source that is used up is known in a later call too. */
const adapted = /* @__PURE__ */ new WeakMap<object, ReadableStream<Uint8Array>>()

/** Sends text, bytes or a stream unchanged. */
export const writeRaw: BodyWriter = (request, value) => {
  const ownType =
    typeof value === 'string' ? 'text/plain;charset=UTF-8' : value instanceof Blob ? value.type : ''
  return {
    ...request,
    headers: { 'content-type': ownType || 'application/octet-stream', ...request.headers },
    body: toBody(value, request.label),
  }
}

function toBody(value: unknown, label: string): HttpRequest['body'] {
  if (typeof value === 'string' || value instanceof Blob) return value
  if (isInstance(value, 'ArrayBuffer')) return value.slice(0)
  if (ArrayBuffer.isView(value))
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice()
  if (typeof value === 'function') return () => toStream((value as () => unknown)(), label)
  return toStream(value, label)
}

function toStream(source: unknown, label: string): ReadableStream<Uint8Array> {
  if (isInstance(source, 'ReadableStream')) return source as ReadableStream<Uint8Array>
  if (typeof source !== 'object' || source === null || !(Symbol.asyncIterator in source)) {
    throw invalidRequest(
      label,
      'body must be text, bytes, a Blob, a stream or a function that returns a stream',
    )
  }
  const stream = adapted.get(source) ?? adapt(source as AsyncIterable<unknown>)
  adapted.set(source, stream)
  return stream
}

function adapt(source: AsyncIterable<unknown>): ReadableStream<Uint8Array> {
  let iterator: AsyncIterator<unknown, unknown> | undefined
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        iterator ??= source[Symbol.asyncIterator]()
        const { done, value } = await iterator.next()
        if (done) controller.close()
        else if (isInstance(value, 'Uint8Array')) controller.enqueue(value)
        else if (typeof value === 'string') controller.enqueue(textEncoder().encode(value))
        else throw new TypeError('A body stream must yield bytes or text.')
      },
      async cancel() {
        // A Node stream holds its file open even if it was never read, and its iterator waits for a pending read.
        ;(source as { destroy?: () => void }).destroy?.()
        await iterator?.return?.()
      },
    },
    // Nothing is read until the call is subscribed.
    { highWaterMark: 0 },
  )
}
