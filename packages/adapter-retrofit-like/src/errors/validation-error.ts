import { RxstashError } from '@rxstash/core'
import { formatPath } from '@rxstash/core/adapter'
import type { StandardSchemaV1 } from '@standard-schema/spec'

const SHOWN_ISSUES = 3

/** The decoded body does not pass the endpoint's schema. */
export class ValidationError extends RxstashError<'INVALID_RESPONSE'> {
  override name = 'ValidationError'
  /** What the schema found. Issues may quote the body, so the message gives only their paths. */
  readonly issues: readonly StandardSchemaV1.Issue[]
  /** The body as it was decoded. Logging the error does not show it. */
  declare readonly body: unknown

  /** @param label - Names the call in the message, such as `'GET /users/{login}'`. */
  constructor(
    label: string,
    issues: readonly StandardSchemaV1.Issue[],
    options?: { cause?: unknown; body?: unknown },
  ) {
    const places = issues.slice(0, SHOWN_ISSUES).map(placeOf).join(', ')
    const more = issues.length > SHOWN_ISSUES ? ` and ${issues.length - SHOWN_ISSUES} more` : ''
    super('INVALID_RESPONSE', `The response to ${label} fails its schema at ${places}${more}.`, options)
    this.issues = issues
    Object.defineProperty(this, 'body', { value: options?.body })
  }
}

function placeOf({ path = [] }: StandardSchemaV1.Issue): string {
  const keys = path.map((step) => (typeof step === 'object' ? step.key : step))
  return formatPath(keys, 'body')
}
