import { Subject } from 'rxjs'
import { RxstashError } from '../errors/rxstash-error.js'
import { entryError, redactedNames } from '../keys/key.js'
import { node } from '../runtime/platform.js'
import type { CacheEvent, EventDetail } from './events.js'

/** Counts what a cache does, and tells whoever listens. */
export class Reporter {
  readonly events$: Subject<CacheEvent> = new Subject()
  readonly counts: Record<EventDetail['type'], number> = {
    hit: 0,
    miss: 0,
    load: 0,
    write: 0,
    evict: 0,
    error: 0,
  }
  #warned = false

  report(key: string, detail: EventDetail): void {
    if (detail.type !== 'write' || !detail.skipped) this.counts[detail.type]++
    if (!this.events$.observed) return
    const group = redactedNames(key)
    this.events$.next({ ...detail, key: group.pop() ?? '', group })
  }

  /** Reports a failure that the cache works around. The first that nobody hears becomes a warning. */
  fail(key: string, cause: unknown): void {
    const error = storeFailed(cause)
    this.warn(error)
    this.report(key, { type: 'error', error })
  }

  warn(error: RxstashError): void {
    if (this.events$.observed || this.#warned) return
    this.#warned = true
    emitWarning(error)
  }

  /** Reports a failed load. Being offline deserves no warning. */
  sourceFailed(key: string, cause: unknown): void {
    const error = entryError('SOURCE_FAILED', key, 'could not be loaded; see the cause.', { cause })
    this.report(key, { type: 'error', error })
  }
}

/** Wraps what a store threw, unless it is ours. Only a system error's message is known to be free of values. */
export function storeFailed(cause: unknown): RxstashError {
  if (cause instanceof RxstashError) return cause as RxstashError
  const failure = cause as Record<string, unknown> | null | undefined
  const reason = typeof failure?.syscall === 'string' ? failure.message : failure?.code
  const summary =
    typeof reason === 'string' ? `The store failed: ${reason}.` : 'The store failed; see the cause.'
  return new RxstashError('STORE_FAILED', summary, { cause })
}

function emitWarning({ message, code }: RxstashError): void {
  const text = `${message} Subscribe to events$ for every such error.`
  if (node?.emitWarning) node.emitWarning(text, { type: 'RxstashWarning', code })
  else console.warn(`rxstash: ${text}`)
}
