import { RxstashError } from '@rxstash/core'
import { firstValueFrom, lastValueFrom, merge, type Observable, tap } from 'rxjs'
import type { BatchedEdit, BatchResult, Changes, Id } from '../contracts/remote.js'
import { hasCode } from '../errors/interruptions.js'
import { snapshot } from '../items/data.js'
import { isId } from '../items/identity.js'
import type { Edit } from '../items/record.js'
import { Batcher } from './batcher.js'
import { Calls, type Stop } from './calls.js'
import { hasStatus, isSuccess } from './failures.js'
import { pagesOf, UnendedListing } from './pages.js'
import type { Settings } from './settings.js'

const EMPTY = Symbol()
const PAUSE_MS = 1000

interface Request<T> {
  readonly edit: Edit<T>
  readonly stop: Observable<never>
}

/** Calls the remote functions, and checks their answers. */
export class Server<T> {
  readonly #settings: Settings<T>
  readonly #calls: Calls
  readonly #batcher: Batcher<Request<T>> | undefined

  constructor(settings: Settings<T>) {
    const { remote, batchSize, concurrency, timeoutMs } = settings
    this.#settings = settings
    this.#calls = new Calls(timeoutMs)
    this.#batcher =
      remote.batch && new Batcher(batchSize, concurrency, (requests) => this.#sendBatch(requests))
  }

  /** The items of all the pages. `onPause` gets the first page if nothing follows it for a while. */
  async getAll(query: unknown, stop?: Stop, onPause?: (items: readonly T[]) => void): Promise<readonly T[]> {
    const { remote } = this.#settings
    const pages: T[][] = []
    let timer: ReturnType<typeof setTimeout> | undefined
    // What is no page must not pass for a repeat of an empty one.
    const idsIn = (page: unknown): unknown[] =>
      (Array.isArray(page) ? page : [undefined]).map((item) => this.#idIn(item))
    const pages$ = this.#calls.values('getAll', () => pagesOf(remote.getAll?.(query) ?? [], idsIn), stop)
    const add = (page: unknown): void => {
      if (!Array.isArray(page)) throw badAnswer('getAll', 'an array of items, or one array for each page')
      clearTimeout(timer)
      if (pages.push(page as T[]) === 1 && onPause)
        timer = setTimeout(() => {
          onPause(page as T[])
        }, PAUSE_MS)
    }
    try {
      await lastValueFrom(pages$.pipe(tap(add)), { defaultValue: undefined })
    } catch (error) {
      throw pages.length > 0 && hasCode(error, 'REMOTE_TIMEOUT') ? new UnendedListing(pages) : error
    } finally {
      clearTimeout(timer)
    }
    if (pages.length === 0) add(undefined)
    return pages.flat()
  }

  async getOne(id: Id, stop?: Stop): Promise<T | undefined> {
    const { remote, idOf } = this.#settings
    this.assertHas('getOne')
    const values$ = this.#calls.values('getOne', () => remote.getOne?.(id), stop)
    const item = await firstValueFrom(values$, { defaultValue: EMPTY }).catch(unlessGone)
    if (item == null) return undefined
    if (this.#hasId(item) && String(idOf(item)) === String(id)) return item
    throw badAnswer('getOne', 'the item with that id, or undefined')
  }

  async changesSince(cursor: unknown, stop?: Stop): Promise<Required<Changes<T, unknown>>> {
    const page = await this.#calls.first(
      'changesSince',
      () => this.#settings.remote.changesSince?.(cursor),
      stop,
    )
    const { changed = [], removed = [], cursor: next, more = false } = (page ?? {}) as Changes<T, unknown>
    if (![changed, removed].every(Array.isArray) || next === undefined)
      throw badAnswer('changesSince', '{ changed, removed, cursor, more }')
    return { changed, removed, cursor: next, more }
  }

  /** Runs a job that sends edits, so that a batch can wait for them. */
  sending<R>(job: () => Promise<R>): Promise<R> {
    return this.#batcher ? this.#batcher.track(job) : job()
  }

  /** Resolves to the item as the server now has it. */
  async send(edit: Edit<T>, stop: Observable<never>): Promise<T | undefined> {
    const { schema, idOf, withId } = this.#settings
    const { type, id, item } = edit
    this.assertHas(type)
    const answer = await (this.#batcher?.add({ edit, stop }) ?? this.#sendOne({ edit, stop })).catch(
      (error: unknown) => {
        // Sending it again would apply it again. The body may still give the id.
        if (isSuccess(error)) return new Unusable((error as { body?: unknown }).body)
        if (type === 'remove' && hasStatus(error, 404, 410)) return undefined
        throw error
      },
    )
    const body = answer instanceof Unusable ? answer.body : answer
    if (type === 'remove' || !this.#hasId(body)) return item
    const assigned = idOf(body)
    const isMoved = String(assigned) !== String(id)
    if (isMoved && type !== 'insert') return item
    const isPartial =
      body !== answer ||
      isAcknowledgement(body, item, assigned) ||
      (schema && (await schema['~standard'].validate(body)).issues)
    if (!isPartial) return body
    return isMoved ? withId(item as T, assigned) : item
  }

  assertHas(name: 'getOne' | Edit<T>['type']): void {
    const { remote } = this.#settings
    if (remote[name] ?? (name !== 'getOne' && remote.batch)) return
    throw new RxstashError('NO_REMOTE', `This needs remote.${name}, which the collection was not given.`)
  }

  assertOpen(): void {
    this.#calls.assertOpen()
  }

  close(): void {
    this.#calls.close()
  }

  #sendOne({ edit, stop }: Request<T>): Promise<unknown> {
    const { remote } = this.#settings
    const { type, id, item, ...fields } = toBatched(edit)
    return this.#calls.first(
      type,
      (signal) => {
        // Hidden, so that a context can still be logged, compared or passed on as it is.
        const context = Object.defineProperty(fields, 'signal', { value: signal })
        return type === 'remove' ? remote.remove?.(id, context) : remote[type]?.(item as T, context)
      },
      stop,
    )
  }

  async #sendBatch(requests: Request<T>[]): Promise<PromiseSettledResult<unknown>[]> {
    const { remote } = this.#settings
    const [only] = requests
    if (only && requests.length === 1 && remote[only.edit.type])
      return Promise.allSettled([this.#sendOne(only)])
    const edits = requests.map(({ edit }) => toBatched(edit))
    const stop = merge(...new Set(requests.map((request) => request.stop)))
    const results = await this.#calls.first('batch', (signal) => remote.batch?.(edits, { signal }), stop)
    if (!Array.isArray(results) || results.length !== edits.length)
      throw badAnswer('batch', 'an array of one { item } or { error } for each edit')
    return (results as (BatchResult | undefined)[]).map((result) =>
      result?.error == null
        ? { status: 'fulfilled', value: result?.item }
        : { status: 'rejected', reason: result.error },
    )
  }

  #hasId(answer: unknown): answer is T {
    const id = typeof answer === 'object' ? this.#idIn(answer) : undefined
    // An `id` that builds a string makes one of any object, such as 'undefined'.
    return id !== undefined && id !== this.#idIn({})
  }

  #idIn(answer: unknown): Id | undefined {
    try {
      return this.#settings.idOf(answer as T)
    } catch {
      return undefined
    }
  }
}

/** The body of a success that the remote function refused. */
class Unusable {
  constructor(readonly body: unknown) {}
}

function toBatched<T>({ type, id, item, base, idempotencyKey }: Edit<T>): BatchedEdit<T> {
  return {
    type,
    id,
    ...(item !== undefined && { item: snapshot(item) }),
    idempotencyKey,
    ...(base !== undefined && { base: snapshot(base) }),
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

function unlessGone(error: unknown): undefined {
  if (hasStatus(error, 404, 410)) return undefined
  throw error
}

export function badAnswer(name: string, expected: string): RxstashError {
  return new RxstashError('BAD_REMOTE_ANSWER', `remote.${name} must answer with ${expected}.`)
}
