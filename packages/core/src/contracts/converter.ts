/**
 * Turns values into bytes and back.
 *
 * @example
 * ```ts
 * const urlConverter: Converter<URL> = {
 *   id: 'url',
 *   encode: (url) => new TextEncoder().encode(url.href),
 *   decode: (bytes) => new URL(new TextDecoder().decode(bytes)),
 * }
 * ```
 */
export interface Converter<T = unknown> {
  /** Stored with each record, so that no other converter decodes it. Change it when the format changes. */
  readonly id: string
  /** Lets the HTTP client use the converter for bodies of this media type. */
  readonly mediaType?: string
  /**
   * A promise that `encode` refuses whatever would not come back equal, and that neither method shares
   * memory between its argument, its result and other calls. Without it, the cache copies the bytes and
   * checks each write by decoding it.
   */
  readonly exact?: boolean
  /** Returns the bytes of `value`, or throws if it has none. */
  encode(value: T): Uint8Array
  /**
   * For values with parts that can only be read asynchronously, such as a `Blob`. The cache calls it when `encode`
   * throws. It copies `value` before it returns, and resolves to that copy once `encode` can take it. It returns
   * `undefined` if there is nothing to wait for.
   */
  preload?(value: T): Promise<T> | undefined
  /** Returns a new value on every call, or throws if `bytes` are not in this converter's format. */
  decode(bytes: Uint8Array): T
}
