/** Tells UTF-16 by its byte-order mark, or by the zero beside a first character that is ASCII. */
export function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xfe || first === 0) return 'utf-16be'
  return first === 0xff || second === 0 ? 'utf-16le' : 'utf-8'
}
