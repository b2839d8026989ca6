import { catchError } from 'rxjs'
import type { Definition } from '../endpoint/definition.js'
import { HttpError } from '../errors/http-error.js'
import { validate } from '../response/schema.js'
import type { Handler } from '../transport/exchange.js'

interface DeclaredErrors {
  /** Notes the failures that have the declared body. */
  readonly check: (next: Handler) => Handler
  readonly isError: (error: unknown) => boolean
}

/** Tells an endpoint's own failures from the rest, such as the HTML page of a proxy. */
export function declaredErrors(errors: Definition['errors']): DeclaredErrors {
  if (!errors) return { check: (next) => next, isError: (error) => error instanceof HttpError }
  const { schema } = errors
  const declared = new WeakSet<object>()

  async function examine(error: unknown, label: string): Promise<never> {
    if (!(error instanceof HttpError)) throw error
    if (!schema) {
      if (typeof error.body === 'object' && error.body !== null) declared.add(error)
      throw error
    }
    // The status matters most, so a body that fails the schema leaves the error as it is.
    const body = await validate(error.body, schema, label).catch(() => Promise.reject(error))
    const checked = new HttpError(label, { status: error.status, headers: error.headers, body })
    declared.add(checked)
    throw checked
  }

  return {
    check: (next) => (request) => next(request).pipe(catchError((error) => examine(error, request.label))),
    isError: (error) => error instanceof HttpError && declared.has(error),
  }
}
