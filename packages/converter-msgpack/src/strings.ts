import { textDecoder, undecodable } from '@rxstash/core/adapter'

/** How much text is made in one call. A string cut from it may keep all of it alive. */
const WINDOW_BYTES = 2048
const MAX_ASCII_BYTES = 1024
const MAX_KEY_BYTES = 31
const KEY_BUCKETS = 2048

type Latin1Slice = (this: Uint8Array, start: number, end: number) => string

/** Keys met before. V8 finds a property much faster by a string that it has already interned. */
const knownKeys = new Array<string>(KEY_BUCKETS).fill('')

const { Buffer } = globalThis as { Buffer?: { prototype: { latin1Slice?: Latin1Slice } } }
// Polyfills of Buffer lack this method, and so take the path of browsers.
const latin1Slice = Buffer?.prototype.latin1Slice
let latin1: TextDecoder | undefined
let utf8: TextDecoder | undefined

/** Reads the strings of one message, front to back. A call into the platform per string would cost the most. */
export class Strings {
  private window = ''
  private windowStart = 0

  constructor(
    private readonly bytes: Uint8Array,
    private readonly view: DataView,
  ) {}

  /** Reads UTF-8. */
  text(start: number, end: number): string {
    if (end - start > MAX_ASCII_BYTES || !this.isAscii(start, end)) return this.unicode(start, end)
    if (end > this.windowStart + this.window.length) this.moveWindow(start)
    return this.window.slice(start - this.windowStart, end - this.windowStart)
  }

  /** Reads UTF-8 that is likely to have been read before. */
  key(start: number, end: number): string {
    const { bytes } = this
    const length = end - start
    if (length === 0 || length > MAX_KEY_BYTES) return this.text(start, end)
    const first = bytes[start] as number
    const middle = bytes[start + (length >> 1)] as number
    const last = bytes[end - 1] as number
    const bucket = (((length * 31 + first) * 31 + middle) * 31 + last) & (KEY_BUCKETS - 1)
    const known = knownKeys[bucket] as string
    if (known.length === length) {
      let index = 0
      while (index < length && known.charCodeAt(index) === bytes[start + index]) index++
      if (index === length) return known
    }
    const key = this.text(start, end)
    // Only ASCII has one character per byte. The copy keeps the rest of the message from being held.
    if (key.length === length) knownKeys[bucket] = Object.keys({ [key]: 0 })[0] as string
    return key
  }

  private isAscii(start: number, end: number): boolean {
    const { bytes, view } = this
    let bits = 0
    let index = start
    for (; index + 4 <= end; index += 4) bits |= view.getInt32(index, true)
    for (; index < end; index++) bits |= bytes[index] as number
    return (bits & 0x80808080) === 0
  }

  private moveWindow(start: number): void {
    const end = Math.min(start + WINDOW_BYTES, this.bytes.length)
    this.windowStart = start
    this.window = latin1Slice
      ? latin1Slice.call(this.bytes, start, end)
      : (latin1 ??= textDecoder('latin1')).decode(this.bytes.subarray(start, end))
  }

  private unicode(start: number, end: number): string {
    // A leading U+FEFF is part of the string.
    utf8 ??= textDecoder('utf-8', { fatal: true, ignoreBOM: true })
    try {
      return utf8.decode(this.bytes.subarray(start, end))
    } catch {
      throw undecodable(`has a string that is not valid UTF-8 at byte ${String(start)}`)
    }
  }
}
