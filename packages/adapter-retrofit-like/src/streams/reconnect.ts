import { textEncoder } from '@rxstash/core/adapter'
import { defer, repeat, retry, Subject, takeUntil, tap, throwError } from 'rxjs'
import { retryDelay } from '../policy/retry-delay.js'
import { DEFAULT_RULES } from '../policy/retry-options.js'
import { wait } from '../policy/wait.js'
import { mergeHeaders } from '../request/headers.js'
import { isRepeatable, type StreamPosition, withContext } from '../request/http-request.js'
import type { Handler } from '../transport/exchange.js'

interface ReconnectRules {
  readonly reconnect: boolean | undefined
  readonly delayMs: number
  readonly limit: number
}

/** Joins the connections of a stream of server-sent events into one. The first must succeed by itself. */
export function reconnecting(next: Handler, { reconnect, delayMs, limit }: ReconnectRules): Handler {
  return (request) =>
    defer(() => {
      const id = request.headers['last-event-id'] ?? ''
      const position: StreamPosition = { id, delayMs, finished: false }
      const ended = new Subject<void>()
      let opened = false
      let emitted = false
      let failures = 0

      function onOpen(): void {
        opened = true
        failures = 0
      }

      function mayReconnect(): boolean {
        if (!opened || position.finished || !isRepeatable(request)) return false
        // Without an id, the server could only start again from the beginning.
        return reconnect ?? (request.method === 'GET' && (position.id !== '' || !emitted))
      }

      function connect(): ReturnType<Handler> {
        const headers = mergeHeaders(request.headers, [['last-event-id', toHeader(position.id) || undefined]])
        return next(withContext({ ...request, headers }, { position, onOpen }))
      }

      return defer(connect).pipe(
        tap({ next: () => (emitted = true), complete: () => mayReconnect() || ended.next() }),
        retry({
          delay(error: unknown) {
            const maxDelay = Math.max(position.delayMs, DEFAULT_RULES.maxDelay)
            const rules = { ...DEFAULT_RULES, limit, delay: position.delayMs, maxDelay, jitter: failures > 0 }
            const waitMs = mayReconnect() ? retryDelay(error, ++failures, rules) : undefined
            return waitMs === undefined ? throwError(() => error) : wait(waitMs)
          },
        }),
        repeat({ delay: () => wait(position.delayMs) }),
        takeUntil(ended),
      )
    })
}

/** An id is sent in UTF-8, and a header holds one character for each byte. */
function toHeader(id: string): string {
  return Array.from(textEncoder().encode(id), (byte) => String.fromCharCode(byte)).join('')
}
