import { textDecoder } from '@rxstash/core/adapter'
import { createParser, type EventSourceMessage } from 'eventsource-parser'
import { DecodingError } from '../errors/decoding-error.js'
import { NetworkError } from '../errors/network-error.js'
import { mediaTypeOf } from '../media/media-type.js'
import type { Download } from '../response/body-reader.js'
import { readChunks, tooLarge } from '../response/read-bytes.js'

/** Passes each whole event of one connection to `take`, with the last id, and keeps the stream's position. */
export async function readEvents(
  response: Response,
  download: Download,
  take: (message: EventSourceMessage, id: string) => Promise<void>,
): Promise<void> {
  const position = download.context?.position ?? { id: '', delayMs: 0, finished: false }
  position.finished = response.status === 204
  if (position.finished) return
  if (mediaTypeOf(response.headers.get('content-type') ?? '') !== 'text/event-stream') {
    throw new DecodingError(download.label, response, 'text/event-stream was expected')
  }
  // `undefined` marks the place where an event outgrew the limit.
  const parsed: (EventSourceMessage | undefined)[] = []
  const parser = createParser({
    maxBufferSize: download.maxSize,
    onEvent: (message) => parsed.push(message),
    onRetry: (delayMs) => (position.delayMs = delayMs),
    onError: ({ type }) => type === 'max-buffer-size-exceeded' && parsed.push(undefined),
  })
  const decoder = textDecoder()
  let afterReturn = false

  download.context?.onOpen?.()
  await readChunks(response, download, async (chunk) => {
    const text = decoder.decode(chunk, { stream: true })
    if (text === '') return
    // The parser would hold back a line that ends in CR until it sees whether LF follows.
    parser.feed(text.slice(afterReturn && text.startsWith('\n') ? 1 : 0).replace(/\r\n?/g, '\n'))
    afterReturn = text.endsWith('\r')
    for (const message of parsed.splice(0)) {
      if (!message || message.data.length > download.maxSize)
        throw tooLarge(download, 'An event in the response')
      position.id = message.id ?? position.id
      await take(message, position.id)
    }
  })

  // Ending the last event by force shows whether one was begun. Half a `retry:` line must not count.
  const { delayMs } = position
  parser.feed('\n\n')
  position.delayMs = delayMs
  if (parsed.length > 0)
    throw new NetworkError(download.label, new Error('The stream ended inside an event.'))
}
