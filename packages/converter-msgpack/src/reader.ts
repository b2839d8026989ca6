import { type ClassRegistry, MAX_FLAT_DEPTH, revive, tooDeep, undecodable } from '@rxstash/core/adapter'
import { readTimestamp, TAG, TIMESTAMP, UNDEFINED } from './extensions.js'
import { Strings } from './strings.js'

/**
 * Reads one MessagePack value, reviving tags as it goes. msgpackr's own reader will not do: it renames
 * `__proto__`, replaces bad UTF-8, and obeys every extension that the application has registered.
 */
export function read(bytes: Uint8Array, classes: ClassRegistry): unknown {
  return new Reader(bytes, classes).message()
}

class Reader {
  private position = 0
  private readonly strings: Strings
  private readonly view: DataView

  constructor(
    private readonly bytes: Uint8Array,
    private readonly classes: ClassRegistry,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    this.strings = new Strings(bytes, this.view)
  }

  message(): unknown {
    const value = this.value(0)
    if (this.position < this.bytes.length) this.fail('goes on after its value')
    return value
  }

  /** Arrays are read right here, since tags nest them three times as deep as the value and each call takes stack. */
  private value(depth: number): unknown {
    const token = this.bytes[this.take(1)] as number
    if (token < 0x80) return token
    if (token >= 0xa0 && (token < 0xdc || token >= 0xe0)) return this.leaf(token)
    if (depth > MAX_FLAT_DEPTH) throw tooDeep([])
    const length = token < 0xa0 ? token & 0x0f : this.uint(2 << (token & 1))
    if (token < 0x90 || token >= 0xde) return this.map(length, depth)

    const name = length === 2 ? this.tagName() : undefined
    if (name !== undefined) return revive(name, this.value(depth + 1), this.classes)
    // It grows with what is really there, whatever length is claimed.
    const items: unknown[] = []
    for (let index = 0; index < length; index++) items.push(this.value(depth + 1))
    return items
  }

  private leaf(token: number): unknown {
    if (token < 0xc0) return this.string(token - 0xa0)
    if (token >= 0xe0) return token - 0x100
    if (token >= 0xd9) return this.string(this.uint(1 << (token - 0xd9)))
    if (token >= 0xd4) return this.extension(1 << (token - 0xd4))
    if (token >= 0xca) return this.number(token)
    if (token >= 0xc7) return this.extension(this.uint(1 << (token - 0xc7)))
    if (token >= 0xc4) return this.binary(this.uint(1 << (token - 0xc4)))
    if (token === 0xc1) this.fail('has a byte that MessagePack never uses')
    return token === 0xc0 ? null : token === 0xc3
  }

  private number(token: number): number | bigint {
    if (token === 0xca) return this.view.getFloat32(this.take(4))
    if (token === 0xcb) return this.view.getFloat64(this.take(8))
    const signed = token >= 0xd0
    const size = 1 << (token & 3)
    if (size < 8) {
      const unusedBits = 32 - 8 * size
      return signed ? (this.uint(size) << unusedBits) >> unusedBits : this.uint(size)
    }
    const wide = signed ? this.view.getBigInt64(this.take(8)) : this.view.getBigUint64(this.take(8))
    return Number.isSafeInteger(Number(wide)) ? Number(wide) : wide
  }

  private string(length: number): string {
    return this.strings.text(this.take(length), this.position)
  }

  private binary(length: number): Uint8Array {
    return new Uint8Array(this.bytes.subarray(this.take(length), this.position))
  }

  private map(size: number, depth: number): unknown {
    const object: Record<string, unknown> = {}
    for (let left = size; left > 0; left--) {
      const key = this.key(depth)
      const value = this.value(depth + 1)
      if (typeof key !== 'string') {
        // Other programs write such keys. Only a Map keeps 1 apart from '1'.
        const map = new Map<unknown, unknown>(Object.entries(object)).set(key, value)
        while (--left > 0) map.set(this.key(depth), this.value(depth + 1))
        return map
      }
      if (key !== '__proto__') object[key] = value
      else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true })
    }
    return object
  }

  private key(depth: number): unknown {
    const token = this.bytes[this.position] ?? 0
    if (token < 0xa0 || token >= 0xc0) return this.value(depth + 1)
    this.position++
    return this.strings.key(this.take(token - 0xa0), this.position)
  }

  /** Reads the name of a tag, if one comes next, under any of the headers that an extension can have. */
  private tagName(): string | undefined {
    const token = this.bytes[this.position] ?? 0
    const fixed = token >= 0xd4 && token <= 0xd8
    if (!fixed && (token < 0xc7 || token > 0xc9)) return undefined
    const lengthSize = fixed ? 0 : 1 << (token - 0xc7)
    if (this.bytes[this.position + 1 + lengthSize] !== TAG) return undefined
    this.position++
    const length = fixed ? 1 << (token - 0xd4) : this.uint(lengthSize)
    this.position++
    return this.strings.key(this.take(length), this.position)
  }

  private extension(length: number): Date | undefined {
    const type = this.uint(1)
    const start = this.take(length)
    if (type === TIMESTAMP) return readTimestamp(this.view, start, length)
    if (type === UNDEFINED && length === 1 && this.bytes[start] === 0) return undefined
    return this.fail(`has an extension of the unknown type ${String((type << 24) >> 24)}`)
  }

  /** Reads a big-endian integer of up to four bytes. */
  private uint(size: number): number {
    let value = 0
    for (let index = this.take(size); index < this.position; index++) {
      value = value * 256 + (this.bytes[index] as number)
    }
    return value
  }

  /** Moves past `length` bytes, if they are there, and returns where they start. */
  private take(length: number): number {
    const start = this.position
    if (length > this.bytes.length - start) this.fail('is cut short')
    this.position = start + length
    return start
  }

  private fail(problem: string): never {
    throw undecodable(`${problem}, at byte ${String(this.position)} of the MessagePack`)
  }
}
