import { textDecoder } from '@rxstash/core/adapter'
import { DecodingError } from '../errors/decoding-error.js'
import type { Download } from '../response/body-reader.js'
import { parseJson } from '../response/decode.js'
import { readChunks, tooLarge } from '../response/read-bytes.js'
import { readEach, type StreamFormat } from './stream-format.js'

const LINE_FEED = 0x0a

/**
 * Reads newline-delimited JSON: one value for each line that is not blank. `.returns()` types or checks each.
 *
 * @example
 * ```ts
 * get('/logs').stream(ndjson()).returns(entrySchema)
 * ```
 */
export function ndjson(): StreamFormat<unknown> {
  return { accept: 'application/x-ndjson, application/jsonl, */*;q=0.1', reader: readEach(readLines) }
}

async function readLines(
  response: Response,
  download: Download,
  emit: (value: unknown) => Promise<void>,
): Promise<void> {
  const decoder = textDecoder('utf-8', { fatal: true })
  let line = ''
  let size = 0
  let number = 1

  function append(bytes: Uint8Array, stream: boolean): void {
    size += bytes.length
    if (size > download.maxSize) throw tooLarge(download, 'A line of the response')
    try {
      line += decoder.decode(bytes, { stream })
    } catch (cause) {
      throw new DecodingError(download.label, response, `line ${number} is not UTF-8`, { cause })
    }
  }

  async function endLine(bytes: Uint8Array): Promise<void> {
    append(bytes, false)
    if (/\S/.test(line)) await emit(parseJson(line, `line ${number}`, response, download))
    line = ''
    size = 0
    number++
  }

  download.context?.onOpen?.()
  await readChunks(response, download, async (chunk) => {
    let start = 0
    for (let end; (end = chunk.indexOf(LINE_FEED, start)) !== -1; start = end + 1) {
      await endLine(chunk.subarray(start, end))
    }
    append(chunk.subarray(start), true)
  })
  await endLine(new Uint8Array())
}
