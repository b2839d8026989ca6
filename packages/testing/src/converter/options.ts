/** The options of `testConverter`. */
export interface TestConverterOptions<T = unknown> {
  /** Values that the converter must keep, besides whatever `JSON.parse` can return. Default: none. */
  readonly samples?: readonly T[]
  /** For a converter of one type: it is given the samples and nothing else. Default: `false`. */
  readonly onlySamples?: boolean
  /** Bytes that `decode` must refuse. Default: none. */
  readonly malformed?: readonly Uint8Array[]
  /** Lets it turn `-0` into `0` and drop `undefined` properties, which its docs must then say. Default: `false`. */
  readonly plainJson?: boolean
}
