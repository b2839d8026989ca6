import type { Header } from './record.js'

/** A record whose payload is decrypted and decompressed, and so is the converter's bytes. */
export interface Content {
  readonly revision: string
  readonly header: Header
  payload: Uint8Array
  /** The one object for readers with `shared`, and the schema and version that shaped it. */
  shared?: { readonly value: unknown; readonly schema: unknown; readonly version: number }
}
