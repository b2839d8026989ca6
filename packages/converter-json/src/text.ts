import { textDecoder, textEncoder, undecodable } from '@rxstash/core/adapter'

const decoders: Record<string, TextDecoder> = {}

/**
 * Writes checked data as UTF-8 JSON; `undefined` is no bytes at all.
 *
 * @param byHand - Set if the data holds anything that `JSON.stringify` would change.
 */
export function writeJson(data: unknown, byHand: boolean): Uint8Array {
  // Some libraries put `toJSON` on the prototype of every array or object.
  const text = data === undefined ? '' : byHand || 'toJSON' in [] ? stringify(data) : JSON.stringify(data)
  return textEncoder().encode(text)
}

function stringify(data: unknown): string {
  if (Object.is(data, -0)) return '-0'
  if (data === Infinity || data === -Infinity) return data > 0 ? '1e999' : '-1e999'
  if (typeof data !== 'object' || !data) return JSON.stringify(data)
  if (Array.isArray(data)) return `[${data.map(stringify).join()}]`
  const members = []
  for (const [key, member] of Object.entries(data)) {
    if (member !== undefined) members.push(`${JSON.stringify(key)}:${stringify(member)}`)
  }
  return `{${members.join()}}`
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. */
export function readText(bytes: Uint8Array): string {
  // JSON starts with an ASCII character, so UTF-16 starts with its mark or has a zero in its first two bytes.
  const first = bytes[0]
  const encoding =
    first === 0xfe || first === 0 ? 'UTF-16BE' : first === 0xff || bytes[1] === 0 ? 'UTF-16LE' : 'UTF-8'
  try {
    return (decoders[encoding] ??= textDecoder(encoding, { fatal: true })).decode(bytes)
  } catch {
    throw undecodable(`is not valid ${encoding}`)
  }
}

/** Parses JSON; no text at all is `undefined`. */
export function parseJson(text: string): unknown {
  try {
    return text ? JSON.parse(text) : undefined
  } catch (error) {
    // The message may quote the text, so only a position at its very end is taken from it.
    const position = / at position \d+(?=$| \(line [\w ]+\)$)/.exec((error as Error).message)?.[0] ?? ''
    throw undecodable(`is not valid JSON${position}`)
  }
}
