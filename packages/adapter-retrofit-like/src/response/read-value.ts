import type { StandardSchemaV1 } from '@standard-schema/spec'
import { ValidationError } from '../errors/validation-error.js'
import type { BodyReader } from './body-reader.js'
import type { Decoder } from './decode.js'
import { readBytes } from './read-bytes.js'

/** Reads a body as one value: buffered, decoded and, given a schema, validated. */
export function readValue(decode: Decoder, schema: StandardSchemaV1 | undefined): BodyReader {
  return async (response, download, emit) => {
    const value = decode(await readBytes(response, download), response, download)
    emit(schema ? await validate(value, schema, download.label) : value)
  }
}

/** The output of `schema` for `value`, or a {@link ValidationError}. */
export async function validate(value: unknown, schema: StandardSchemaV1, label: string): Promise<unknown> {
  let result: StandardSchemaV1.Result<unknown>
  try {
    result = await schema['~standard'].validate(value)
  } catch (cause) {
    throw new ValidationError(label, [{ message: 'The schema threw an error.' }], { cause })
  }
  if (result.issues) throw new ValidationError(label, result.issues)
  return result.value
}

/** Whether a value is a Standard Schema. */
export function isSchema(value: unknown): value is StandardSchemaV1 {
  return (
    typeof (value as Partial<StandardSchemaV1> | null | undefined)?.['~standard']?.validate === 'function'
  )
}
