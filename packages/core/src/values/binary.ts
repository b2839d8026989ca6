import { type Binary, bytesOf } from '../runtime/bytes.js'
import { nodeModule } from '../runtime/platform.js'

type ViewClass = new (buffer: ArrayBufferLike, offset?: number, length?: number) => ArrayBufferView

interface BufferClass {
  from(buffer: ArrayBufferLike, offset: number, length: number): Uint8Array
}

const BINARY_KIND =
  /^(?:(?:(?:Int|Uint)(?:8|16|32)|Uint8Clamped|Float(?:16|32|64)|Big(?:Int|Uint)64)Array|(?:Array)?Buffer|DataView)$/

/** Up to this many elements, listing a typed array's keys is affordable. */
const MAX_LISTED = 4096

/** Whether `kind` names a class of binary data that this platform has. */
export function isBinaryKind(kind: string): boolean {
  return BINARY_KIND.test(kind) && kind in globalThis
}

/** Views `bytes` as a value of the class `kind`. For an `ArrayBuffer`, they must fill their buffer. */
export function viewAs(kind: string, { buffer, byteOffset, byteLength }: Uint8Array): unknown {
  if (kind === 'ArrayBuffer') return buffer
  if (kind === 'Buffer')
    return (globalThis as { Buffer?: BufferClass }).Buffer?.from(buffer, byteOffset, byteLength)
  const View = Reflect.get(globalThis, kind) as ViewClass & { BYTES_PER_ELEMENT?: number }
  const length = byteLength / (View.BYTES_PER_ELEMENT ?? 1)
  if (!Number.isInteger(length)) throw new RangeError('The last element is cut short.')
  return new View(buffer, byteOffset, length)
}

/** The first property of `value` that is not an element. */
export function addedProperty(kind: string, value: Binary): string | undefined {
  if (!kind.endsWith('Array') && kind !== 'Buffer') return Object.keys(value)[0]
  const { length } = value as Uint8Array
  // Listing keys makes a string per element. Only Node can compare the other properties without that.
  if (length > 16) {
    const util = nodeModule('util')
    if (util) {
      const bare = viewAs(kind, bytesOf(value))
      Object.setPrototypeOf(bare, Object.getPrototypeOf(value) as object)
      if (util.isDeepStrictEqual(value, bare)) return undefined
    } else if (length > MAX_LISTED) return undefined
  }
  return Object.keys(value)[length]
}
