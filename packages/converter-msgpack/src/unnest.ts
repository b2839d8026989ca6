import { uint32 } from './extensions.js'
import { Verbatim } from './verbatim.js'

/** Lists the parts of a flattened value in the order they are written, with a header for each array and map. */
export function unnest(flat: unknown): unknown[] {
  const parts: unknown[] = []
  const pending = [flat]
  while (pending.length > 0) {
    const part = pending.pop()
    if (typeof part !== 'object' || part === null || part instanceof Verbatim) {
      parts.push(part)
      continue
    }
    const isArray = Array.isArray(part)
    const members: unknown[] = isArray
      ? part
      : (part instanceof Map ? [...part] : Object.entries(part)).flat()
    parts.push(new Verbatim(isArray ? arrayHeader(members.length) : header(0x80, 0xde, members.length / 2)))
    for (let index = members.length - 1; index >= 0; index--) pending.push(members[index])
  }
  return parts
}

/** The shortest header of an array. */
export function arrayHeader(length: number): number[] {
  return header(0x90, 0xdc, length)
}

function header(shortToken: number, longToken: number, size: number): number[] {
  if (size < 16) return [shortToken + size]
  return size < 65_536 ? [longToken, size >> 8, size & 0xff] : [longToken + 1, ...uint32(size)]
}
