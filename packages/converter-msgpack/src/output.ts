const INITIAL_BYTES = 8192
/** From this size on, a message takes the buffer with it instead of being copied out. */
const LARGE_BYTES = 1024 * 1024

const { Buffer } = globalThis as { Buffer?: { allocUnsafeSlow?(size: number): Uint8Array<ArrayBuffer> } }

/** A buffer that grows, and serves one message after another. Only {@link reserve} makes room. */
export class Output {
  bytes: Uint8Array<ArrayBuffer> = new Uint8Array(INITIAL_BYTES)
  view: DataView = new DataView(this.bytes.buffer)
  position = 0

  /** Makes room for `size` more bytes. */
  reserve(size: number): void {
    if (this.position + size > this.bytes.length) this.grow(this.position + size)
  }

  byte(value: number): void {
    this.bytes[this.position++] = value
  }

  /** Writes the low `size` bytes of an integer, most significant first. */
  integer(value: number, size: 1 | 2 | 4): void {
    if (size === 1) this.view.setUint8(this.position, value)
    else if (size === 2) this.view.setUint16(this.position, value)
    else this.view.setUint32(this.position, value)
    this.position += size
  }

  int64(value: bigint): void {
    this.view.setBigUint64(this.position, value)
    this.position += 8
  }

  float64(value: number): void {
    this.view.setFloat64(this.position, value)
    this.position += 8
  }

  append(bytes: Uint8Array): void {
    this.bytes.set(bytes, this.position)
    this.position += bytes.length
  }

  /** Returns what was written, in memory that nothing else uses. */
  take(): Uint8Array {
    const { bytes, position } = this
    if (position < LARGE_BYTES) return new Uint8Array(bytes.subarray(0, position))
    // This also keeps a large buffer from being held for the life of the process.
    this.use(new Uint8Array(INITIAL_BYTES))
    return new Uint8Array(renewed(bytes.buffer), 0, position)
  }

  private grow(needed: number): void {
    const size = Math.ceil(needed * (needed < 16 * LARGE_BYTES ? 4 : 1.5))
    // Room to spare saves copies, and costs little where it need not be cleared.
    const larger = new Uint8Array(Buffer?.allocUnsafeSlow?.(size).buffer ?? new ArrayBuffer(size))
    larger.set(this.bytes.subarray(0, this.position))
    this.use(larger)
  }

  private use(bytes: Uint8Array<ArrayBuffer>): void {
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
  }
}

/**
 * The same memory under a new object. Filling a large buffer sets off collections that make it old, and only a
 * young one is freed soon after its last use.
 */
function renewed(buffer: ArrayBuffer): ArrayBuffer {
  if (typeof structuredClone !== 'function') return buffer
  const moved = structuredClone(buffer, { transfer: [buffer] })
  // A polyfill moves nothing, and may not even copy the bytes.
  return buffer.byteLength === 0 ? moved : buffer
}
