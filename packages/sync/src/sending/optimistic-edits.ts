import { RxstashError } from '@rxstash/core'
import { KeyQueue } from '@rxstash/core/adapter'
import type { SyncContext } from '../context/sync-context.js'
import type { EditError } from '../contracts/collection.js'
import type { Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { evicted } from '../errors/interruptions.js'
import { merge } from '../items/merge.js'
import { type Edit, visibleItem } from '../items/record.js'
import { describe } from '../remote/failures.js'
import { acknowledge, resolveId, withAssignedId } from './acknowledge.js'
import { deliver } from './deliver.js'
import type { Outbox } from './outbox.js'
import { type Draft, toEdit } from './queue-edits.js'
import { findParents, type QueuedItem } from './references.js'

const MAX_REMEMBERED_FAILURES = 1000

/** Counts the edits of all collections. A child waits only for a parent that was made before it. */
let made = 0

/** An edit under `'rollback'` that awaits its answer. */
export interface OptimisticEdit<T> {
  readonly epoch: string
  readonly edit: Edit<T>
  /** Its key in the queue. It stays a temporary id until the edits made under that id are answered. */
  readonly queueKey: string
  readonly number: number
  /** Whether it was made on top of another edit. It then applies to whatever that one leaves. */
  readonly follows: boolean
  answer?: Promise<T | undefined>
}

/** Sends edits under `'rollback'`. They live in memory only, so a killed process leaves none behind. */
export class OptimisticEdits<T> {
  readonly open: Set<OptimisticEdit<T>> = new Set()
  readonly #context: SyncContext<T>
  readonly #outbox: Outbox<T>
  /** Makes observers read these keys again. */
  readonly #notify: (keys: string[]) => Promise<void>
  readonly #queue = new KeyQueue()
  readonly #failedInserts = new Map<string, EditError>()

  constructor(context: SyncContext<T>, outbox: Outbox<T>, notify: (keys: string[]) => Promise<void>) {
    this.#context = context
    this.#outbox = outbox
    this.#notify = notify
  }

  /** Shows the edit to observers and queues it. The answer is wrapped, so that awaiting this does not await that. */
  async add(epoch: string, draft: Draft<T>): Promise<{ answer: Promise<T | undefined> }> {
    const context = this.#context
    const number = ++made
    const [current, record] = await resolveId(context, epoch, draft.id)
    const id = draft.type === 'insert' ? draft.id : current
    const key = String(id)
    const earlier = await this.#earlierEditOf(epoch, key)
    const base = earlier ? withAssignedId(context, earlier.edit, id).item : visibleItem(record)
    const edit = toEdit(context, draft, id, draft.type === 'insert' ? undefined : base)
    if (edit.item !== undefined && (await context.settings.schema?.['~standard'].validate(edit.item))?.issues)
      throw new RxstashError('INVALID_VALUE', "The item fails the schema of the collection's group.")

    const follows = earlier !== undefined || record.edits !== undefined
    const optimistic: OptimisticEdit<T> = { epoch, edit, queueKey: earlier?.queueKey ?? key, number, follows }
    this.open.add(optimistic)
    if (edit.type === 'insert') this.#failedInserts.delete(key)
    const shown = this.#notify([key])
    const answer = this.#queue.run(optimistic.queueKey, async () => {
      try {
        await shown
        return await this.#send(optimistic)
      } catch (error) {
        if (edit.type === 'insert') this.#noteFailure(key, error)
        throw error
      } finally {
        this.open.delete(optimistic)
        await this.#notify([key])
      }
    })
    return { answer: (optimistic.answer = Promise.resolve(answer)) }
  }

  /** Waits for the item's insert, if one was made before the edit with this number, and gives its failure. */
  async failureOfInsert(id: Id, before: number): Promise<EditError | undefined> {
    const isInsert = ({ edit, number }: OptimisticEdit<T>): boolean =>
      edit.type === 'insert' && String(edit.id) === String(id) && number < before
    await [...this.open].find(isInsert)?.answer?.catch(ignore)
    return this.#failedInserts.get(String(id))
  }

  idle(): Promise<void> {
    return this.#queue.idle()
  }

  #noteFailure(key: string, error: unknown): void {
    if (this.#failedInserts.size >= MAX_REMEMBERED_FAILURES) this.#failedInserts.clear()
    this.#failedInserts.set(key, describe(error))
  }

  /** The last open edit of the same item, which may have been made under its temporary id. */
  async #earlierEditOf(epoch: string, key: string): Promise<OptimisticEdit<T> | undefined> {
    const { adopted } = await this.#context.replica.read(epoch, key)
    const formerKey = adopted?.from
    return [...this.open].findLast(({ edit, queueKey }) => String(edit.id) === key || queueKey === formerKey)
  }

  async #send(optimistic: OptimisticEdit<T>): Promise<T | undefined> {
    const context = this.#context
    const { epoch, follows } = optimistic
    const key = String(optimistic.edit.id)
    if ((await context.replica.read(epoch, key)).edits) await this.#outbox.drain(key, 'now', [])
    let edit = await this.#withParents(optimistic)
    const [id, record] = await resolveId(context, epoch, edit.id)
    const journal = await context.replica.journal.read()
    if (journal?.epoch !== epoch) throw evicted()
    if (edit.type !== 'insert') edit = withAssignedId(context, edit, id)
    if (edit.type !== 'insert' && (follows || edit.base === undefined)) edit = onto(edit, record.item)
    const outcome = await context.server.sending(() =>
      deliver(context, epoch, { ...edit, tick: journal.tick }, record.item, (next) => Promise.resolve(next)),
    )
    if ('error' in outcome) throw outcome.error
    await acknowledge(context, epoch, outcome.edit, outcome.item, 'memory')
    return outcome.item
  }

  /** The edit with its parents' final ids, once the server has them all. */
  async #withParents({ edit, number }: OptimisticEdit<T>): Promise<Edit<T>> {
    const sent: QueuedItem[] = []
    for (;;) {
      const parents = await findParents(this.#context.settings.references, edit, sent, number)
      if ('error' in parents) {
        const error = new RxstashError(
          'PARENT_REFUSED',
          `An item that this one refers to was not stored on the server.`,
          { cause: parents.error },
        )
        throw Object.assign(error, { status: parents.error.status })
      }
      if (!('waitsFor' in parents)) return parents.rename?.(edit) ?? edit
      await parents.waitsFor.collection.drain(parents.waitsFor.key, 'now', [])
      sent.push(parents.waitsFor)
    }
  }
}

/** The edit's own changes, made to `item`. */
function onto<T>(edit: Edit<T>, item: T | undefined): Edit<T> {
  const merges = edit.type === 'update' && edit.base !== undefined && item !== undefined
  return { ...edit, base: item, item: merges ? merge(edit.base, edit.item, item) : edit.item }
}
