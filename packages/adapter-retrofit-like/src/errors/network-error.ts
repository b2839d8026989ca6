import { RxstashError } from '@rxstash/core'

/** No complete response arrived: the host is unreachable, or the connection broke. */
export class NetworkError extends RxstashError<'NETWORK_FAILED'> {
  override name = 'NetworkError'

  /** @param label - Names the call in the message, such as `'GET /users/{login}'`. */
  constructor(label: string, cause: unknown) {
    const code = systemCode(cause)
    super('NETWORK_FAILED', `${label} got no complete response${code ? ` (${code})` : ''}.`, { cause })
  }
}

/** Node's `fetch` says only "fetch failed", and keeps a code such as `ECONNREFUSED` one level down. */
function systemCode(error: unknown): string | undefined {
  const failure = error as { code?: unknown; cause?: { code?: unknown } } | null | undefined
  const code = failure?.cause?.code ?? failure?.code
  return typeof code === 'string' && /^\w+$/.test(code) ? code : undefined
}
