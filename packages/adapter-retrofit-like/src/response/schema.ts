import type { StandardSchemaV1 } from '@standard-schema/spec'
import { ValidationError } from '../errors/validation-error.js'

/** The output of `schema` for `value`, or a {@link ValidationError}. */
export async function validate(value: unknown, schema: StandardSchemaV1, label: string): Promise<unknown> {
  let result: StandardSchemaV1.Result<unknown>
  try {
    result = await schema['~standard'].validate(value)
  } catch (cause) {
    throw new ValidationError(label, [{ message: 'The schema threw an error.' }], { cause, body: value })
  }
  if (result.issues) throw new ValidationError(label, result.issues, { body: value })
  return result.value
}

export function isSchema(value: unknown): value is StandardSchemaV1 {
  return (
    typeof (value as Partial<StandardSchemaV1> | null | undefined)?.['~standard']?.validate === 'function'
  )
}
