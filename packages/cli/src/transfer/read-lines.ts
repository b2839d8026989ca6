import { constants } from 'node:buffer'
import { Exit, Failure } from '../failure.js'
import { encodingOf } from '../text-encoding.js'

/** A line that is not blank, trimmed. The first is number 1. */
export interface Line {
  readonly text: string
  readonly number: number
}

/** Reads UTF-8 or UTF-16 with any line ends, holding one line at a time. */
export async function* readLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Line> {
  let line = ''
  let number = 1
  let afterReturn = false
  for await (const text of decode(chunks)) {
    if (text === '') continue
    const parts = text.slice(afterReturn && text.startsWith('\n') ? 1 : 0).split(/\r\n?|\n/)
    afterReturn = text.endsWith('\r')
    for (const [index, part] of parts.entries()) {
      if (index > 0) {
        if (line.trim()) yield { text: line.trim(), number }
        line = ''
        number++
      }
      if (line.length + part.length > constants.MAX_STRING_LENGTH)
        throw new Failure(Exit.failed, `Line ${String(number)} is too long. Nothing was imported.`)
      line += part
    }
  }
}

async function* decode(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined
  let start = Buffer.alloc(0)
  for await (const chunk of chunks) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true })
    } else if ((start = Buffer.concat([start, chunk])).length >= 2) {
      decoder = new TextDecoder(encodingOf(start))
      yield decoder.decode(start, { stream: true })
    }
  }
  // The added line end closes a last line that lacks one.
  yield `${decoder ? decoder.decode() : start.toString()}\n`
}
