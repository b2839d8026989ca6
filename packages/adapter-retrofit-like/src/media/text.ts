import { textDecoder } from '@rxstash/core/adapter'

let utf8: TextDecoder | undefined

/** Decodes text by its byte-order mark, else by `charset`. Throws on bytes that the encoding does not have. */
export function decodeText(bytes: Uint8Array, charset = 'utf-8'): string {
  const encoding = markedEncoding(bytes) ?? charset
  if (encoding === 'utf-8') return (utf8 ??= textDecoder(encoding, { fatal: true })).decode(bytes)
  // Streaming avoids a shortcut in some Node versions, which reads the € and quotes of windows-1252 wrongly.
  const decoder = textDecoder(encoding, { fatal: true })
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8'
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  return undefined
}
