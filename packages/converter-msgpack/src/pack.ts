import type * as Msgpackr from 'msgpackr'
// The package's root entry would also load Node's streams and a native addon, which only helps it to read.
import * as packEntry from 'msgpackr/pack'
import { arrayHeader, unnest } from './unnest.js'
import { Verbatim } from './verbatim.js'

// That entry's own types do not resolve under `nodenext`.
const msgpackr = packEntry as unknown as Pick<typeof Msgpackr, 'addExtension' | 'Packr' | 'RESET_BUFFER_MODE'>

/** Past this size, a result takes msgpackr's buffer with it instead of being copied out. */
const LARGE_BYTES = 1024 * 1024
const FRESH_BUFFER_BYTES = 8192

type Reserve = (size: number) => { target: Uint8Array; position: number }

let packr: Msgpackr.Packr | undefined

/** Writes a flattened value into memory that nothing else uses. */
export function pack(flat: unknown): Uint8Array {
  try {
    return write(flat)
  } catch {
    // Tags add levels, so msgpackr's recursion can overflow the stack within the nesting limit. Engines name that
    // error differently; any other one will recur.
    const parts = unnest(flat)
    return write(parts).subarray(arrayHeader(parts.length).length)
  }
}

function write(flat: unknown): Uint8Array {
  packr ??= createPackr()
  const packed: Uint8Array = packr.pack(flat, msgpackr.RESET_BUFFER_MODE)
  if (packed.length < LARGE_BYTES || packed.byteOffset > 0) return new Uint8Array(packed)
  // This also stops msgpackr from holding on to a large buffer for the life of the process.
  const { Buffer } = globalThis as { Buffer?: { alloc(size: number): Uint8Array } }
  packr.useBuffer(Buffer?.alloc(FRESH_BUFFER_BYTES) ?? new Uint8Array(FRESH_BUFFER_BYTES))
  const { buffer, length } = packed
  return new Uint8Array(renewed(buffer as ArrayBuffer), 0, length)
}

/**
 * The same memory under a new object. Filling a large buffer sets off collections that make it old, and only a
 * young one is freed soon after its last use.
 */
function renewed(buffer: ArrayBuffer): ArrayBuffer {
  return typeof structuredClone === 'function' ? structuredClone(buffer, { transfer: [buffer] }) : buffer
}

function createPackr(): Msgpackr.Packr {
  // msgpackr has one list of extensions per process. This entry cannot meet an application's own: its class is
  // private and not even an instance of Object, and its type is one that no byte can name.
  // msgpackr documents only types 1 to 100, so the manifest pins an exact version.
  Object.setPrototypeOf(Verbatim.prototype, null)
  msgpackr.addExtension({ Class: Verbatim, type: 256, pack: writeVerbatim as never })
  return new msgpackr.Packr({ useRecords: false, variableMapSize: true })
}

function writeVerbatim({ head, body }: Verbatim, reserve: Reserve): void {
  const { target, position } = reserve(head.length + body.length)
  target.set(head, position)
  target.set(body, position + head.length)
}
