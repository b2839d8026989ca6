import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { BodyReader } from './body-reader.js'
import type { Decoder } from './decode.js'
import { readBytes } from './read-bytes.js'
import { validate } from './schema.js'

/** Reads a body as one value: buffered, decoded and, given a schema, validated. */
export function readValue(decode: Decoder, schema: StandardSchemaV1 | undefined): BodyReader {
  return async (response, download, emit) => {
    const value = decode(await readBytes(response, download), response, download)
    emit(schema ? await validate(value, schema, download.label) : value)
  }
}
