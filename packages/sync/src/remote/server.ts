import { RxstashError } from '@rxstash/core'
import { defer, firstValueFrom, Observable, type ObservableInput, race, type Subscriber, tap } from 'rxjs'
import type { Changes, Id } from '../contracts/remote.js'
import { MAX_TIMER_MS } from '../runtime/timers.js'
import { closed } from '../errors/interruptions.js'
import { snapshot } from '../items/data.js'
import { isId } from '../items/identity.js'
import type { Edit } from '../items/record.js'
import { hasStatus, type Settings } from './settings.js'

const NO_ANSWER = Symbol()

/** Calls the remote functions, limits their time and checks their answers. */
export class Server<T> {
  private readonly calls = new Set<Subscriber<never>>()
  private isClosed = false

  constructor(private readonly settings: Settings<T>) {}

  async getAll(query: unknown, signal?: AbortSignal): Promise<readonly T[]> {
    const items = await this.call('getAll', () => this.settings.remote.getAll?.(query), signal)
    if (!Array.isArray(items)) throw badAnswer('getAll', 'an array of items, as one value')
    return items as T[]
  }

  async getOne(id: Id, signal?: AbortSignal): Promise<T | undefined> {
    const item = await this.call('getOne', () => this.settings.remote.getOne?.(id), signal).catch(unlessGone)
    if (item == null) return undefined
    if (this.hasId(item) && String(this.settings.idOf(item)) === String(id)) return item
    throw badAnswer('getOne', 'the item with that id, or undefined')
  }

  async changesSince(cursor: unknown, signal?: AbortSignal): Promise<Required<Changes<T, unknown>>> {
    const page = await this.call('changesSince', () => this.settings.remote.changesSince?.(cursor), signal)
    const { changed = [], removed = [], cursor: next, more = false } = (page ?? {}) as Changes<T, unknown>
    if (![changed, removed].every(Array.isArray) || next === undefined)
      throw badAnswer('changesSince', '{ changed, removed, cursor, more }')
    return { changed, removed, cursor: next, more }
  }

  /** Resolves to the item as the server now has it. */
  async send({ type, id, item, base, idempotencyKey }: Edit<T>): Promise<T | undefined> {
    const { remote, schema, idOf, withId } = this.settings
    const context = { idempotencyKey, ...(base !== undefined && { base: snapshot(base) }) }
    if (type === 'remove') {
      await this.call(type, () => remote.remove?.(id, context)).catch(unlessGone)
      return undefined
    }
    const answer = await this.call(type, () => remote[type]?.(snapshot(item as T), context))
    if (!this.hasId(answer)) return item
    const assigned = idOf(answer)
    const isMoved = String(assigned) !== String(id)
    if (isMoved && type !== 'insert') return item
    const isPartial =
      isAcknowledgement(answer, item, assigned) ||
      (schema && (await schema['~standard'].validate(answer)).issues)
    if (!isPartial) return answer
    return isMoved ? withId(item as T, assigned) : item
  }

  assertHas(name: keyof Settings<T>['remote']): void {
    if (this.settings.remote[name]) return
    throw new RxstashError('NO_REMOTE', `This needs remote.${name}, which the collection was not given.`)
  }

  assertOpen(): void {
    if (this.isClosed) throw closed()
  }

  close(): void {
    this.isClosed = true
    for (const call of this.calls) call.error(closed())
  }

  private hasId(answer: unknown): answer is T {
    const id = typeof answer === 'object' ? this.idIn(answer) : undefined
    // An `id` that builds a string makes one of any object, such as 'undefined'.
    return id !== undefined && id !== this.idIn({})
  }

  private idIn(answer: unknown): Id | undefined {
    try {
      return this.settings.idOf(answer as T)
    } catch {
      return undefined
    }
  }

  private async call(
    name: keyof Settings<T>['remote'],
    request: () => ObservableInput<unknown> | undefined,
    signal?: AbortSignal,
  ): Promise<unknown> {
    this.assertOpen()
    this.assertHas(name)
    if (signal?.aborted) throw signal.reason
    const answer = defer(() => request() ?? []).pipe(
      tap((value) => {
        assertSuccess(name, value)
      }),
    )
    return firstValueFrom(race(this.interruption(name, signal), answer), { defaultValue: NO_ANSWER })
  }

  /** Errors when a call should be given up. */
  private interruption(name: string, signal: AbortSignal | undefined): Observable<never> {
    return new Observable<never>((subscriber) => {
      const { timeoutMs } = this.settings
      const abort = (): void => {
        subscriber.error(signal?.reason)
      }
      const timer = setTimeout(
        () => {
          subscriber.error(
            new RxstashError('REMOTE_TIMEOUT', `remote.${name} gave no answer in ${String(timeoutMs)} ms.`),
          )
        },
        Math.min(timeoutMs, MAX_TIMER_MS),
      )
      signal?.addEventListener('abort', abort)
      this.calls.add(subscriber)
      return () => {
        clearTimeout(timer)
        signal?.removeEventListener('abort', abort)
        this.calls.delete(subscriber)
      }
    })
  }
}

/** Whether an answer such as `{ id: 7, ok: true }` has the id, and none of the other fields that were sent. */
function isAcknowledgement(answer: unknown, sent: unknown, id: Id): boolean {
  const isOnlyId = ([first, ...others]: unknown[]): boolean =>
    others.length === 0 && isId(first) && String(first) === String(id)
  const fields = Object.entries(sent as object).filter(([, value]) => value !== undefined)
  const echoed = fields
    .map(([name]) => (answer as Record<string, unknown>)[name])
    .filter((value) => value !== undefined)
  return isOnlyId(Object.values(answer as object)) || (fields.length > 1 && isOnlyId(echoed))
}

/** `fetch` resolves whatever the status, and an edit that met a 500 must not pass for accepted. */
function assertSuccess(name: string, answer: unknown): void {
  if (Object.prototype.toString.call(answer) !== '[object Response]') return
  const { ok, status } = answer as Response
  if (ok) return
  const message = `remote.${name} answered with a Response of status ${String(status)}.`
  throw Object.assign(new RxstashError('BAD_REMOTE_ANSWER', message), { status })
}

function unlessGone(error: unknown): undefined {
  if (hasStatus(error, 404, 410)) return undefined
  throw error
}

export function badAnswer(name: string, expected: string): RxstashError {
  return new RxstashError('BAD_REMOTE_ANSWER', `remote.${name} must answer with ${expected}.`)
}
