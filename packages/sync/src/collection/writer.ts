import { KeyQueue } from '@rxstash/core/adapter'
import type { SyncContext } from '../context/sync-context.js'
import type { EditError } from '../contracts/collection.js'
import type { Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { snapshot } from '../items/data.js'
import { afterDiscard } from '../items/edit-queue.js'
import { randomName } from '../items/identity.js'
import { belongsInOutbox, type Edit } from '../items/record.js'
import { resolveId } from '../sending/acknowledge.js'
import { type OptimisticEdit, OptimisticEdits } from '../sending/optimistic-edits.js'
import { Outbox } from '../sending/outbox.js'
import { type Draft, queueEdits } from '../sending/queue-edits.js'
import type { Parent, QueuedItem, When } from '../sending/references.js'
import type { Records } from './read-records.js'

/** What the user asks for. */
export type Intent<T> = Pick<Draft<T>, 'type' | 'id' | 'item' | 'change'>

/** The writing side of a collection: it takes the user's edits in their order, and answers for them to children. */
export class Writer<T> implements Parent {
  readonly #context: SyncContext<T>
  readonly #outbox: Outbox<T>
  readonly #optimisticEdits: OptimisticEdits<T>
  readonly #notify: (keys: string[]) => Promise<void>
  readonly #queue = new KeyQueue()
  /** The end of the last write that later ones of any item must wait for. */
  #barrier: Promise<unknown> = Promise.resolve()
  #isResumed = false
  #isIndexChecked = false

  /** `notify` makes observers catch up, and read these keys again. */
  constructor(context: SyncContext<T>, notify: (keys: string[]) => Promise<void>) {
    this.#context = context
    this.#notify = notify
    this.#outbox = new Outbox(context, this)
    this.#optimisticEdits = new OptimisticEdits(context, this.#outbox, notify)
  }

  get optimisticEdits(): Iterable<OptimisticEdit<T>> {
    return this.#optimisticEdits.open
  }

  /** At the first call, starts sending what earlier processes left. */
  resume(): void {
    if (!this.#isResumed) this.#outbox.resume()
    this.#isResumed = true
  }

  /** Resolves to each item: the queued one, or else the server's. */
  async write(intents: readonly Intent<T>[]): Promise<(T | undefined)[]> {
    const { server, settings, replica } = this.#context
    for (const { type } of intents) server.assertHas(type)
    const drafts = intents.map(toDraft)
    server.assertOpen()
    this.resume()
    // Asked for at once, so that an edit made before a logout is not stored after it.
    const journal = replica.journal.current()
    const store = async (): Promise<Promise<T | undefined>[]> => {
      const { epoch } = await journal
      return settings.queues ? this.#enqueue(epoch, drafts) : this.#sendAtOnce(epoch, drafts)
    }
    const [, items] = await Promise.all([journal, this.#inOrder(drafts, store)])
    if (settings.queues) await this.#notify([])
    await Promise.allSettled(items)
    return Promise.all(items)
  }

  async discard(id: Id, idempotencyKey: string): Promise<void> {
    const { replica } = this.#context
    const epoch = (await replica.journal.read())?.epoch
    if (epoch === undefined) return
    const key = String((await resolveId(this.#context, epoch, id))[0])
    await replica.write(epoch, [key], (record) => afterDiscard(record, idempotencyKey))
    this.#outbox.changed(key, true)
    await this.#notify([])
  }

  async flush(): Promise<void> {
    this.#isResumed = true
    await this.#queue.idle()
    await this.#outbox.flush().finally(() => this.#notify([]))
  }

  /** Once, given all the records: puts back in the outbox those whose mark was lost to damage. */
  checkIndex(records: Records<T>): void {
    const keys = this.#isIndexChecked
      ? []
      : [...records].flatMap(([key, record]) => (belongsInOutbox(record) ? [key] : []))
    this.#isIndexChecked = true
    if (keys.length === 0 || !this.#context.settings.queues) return
    this.#context.replica
      .restoreOutbox(keys)
      .then((restored) => {
        for (const key of restored) this.#outbox.changed(key, false)
      })
      .catch(ignore)
  }

  async close(): Promise<void> {
    await this.#queue.idle()
    await this.#optimisticEdits.idle()
    await this.#outbox.close()
  }

  async find(id: Id, before: number): Promise<{ id: Id } | { error: EditError } | 'queued'> {
    const { replica } = this.#context
    await this.#queue.idle()
    const failure = await this.#optimisticEdits.failureOfInsert(id, before)
    const epoch = (await replica.journal.read())?.epoch
    if (epoch === undefined) return { id }
    const [current, { item, edits = [], refused = [], aborted }] = await resolveId(this.#context, epoch, id)
    if (edits.some(({ type }) => type === 'insert'))
      return String(current) === String(id) ? 'queued' : { id: current }
    const refusal = refused.findLast(({ edit }) => edit.type === 'insert')
    const error = item === undefined ? (failure ?? refusal?.error ?? aborted?.error) : undefined
    return error ? { error } : { id: current }
  }

  drain(key: string, when: When, waiting: readonly QueuedItem[]): Promise<boolean> {
    return this.#outbox.drain(key, when, waiting)
  }

  onProgress(key: string, listener: () => void): void {
    this.#outbox.onProgress(key, listener)
  }

  /** Writes of one item keep their order. One of several items, or any in strict order, keeps its place among all. */
  #inOrder<R>(drafts: readonly Draft<T>[], job: () => Promise<R>): Promise<R> {
    const isAlone = drafts.length === 1 && this.#context.settings.concurrency > 1
    const earlier = isAlone ? this.#barrier : this.#queue.idle()
    const key = isAlone ? `/${String(drafts[0]?.id)}` : ''
    const result = Promise.resolve(this.#queue.run(key, () => earlier.then(job)))
    if (!isAlone) this.#barrier = result.catch(ignore)
    return result
  }

  async #enqueue(epoch: string, drafts: readonly Draft<T>[]): Promise<Promise<T | undefined>[]> {
    const queued = await queueEdits(this.#context, epoch, drafts)
    for (const { edit, hasNewHead } of queued) this.#outbox.changed(String(edit.id), hasNewHead)
    return queued.map(({ edit }) => Promise.resolve(edit.item))
  }

  async #sendAtOnce(epoch: string, drafts: readonly Draft<T>[]): Promise<Promise<T | undefined>[]> {
    const answers: Promise<T | undefined>[] = []
    for (const draft of drafts) {
      const { answer } = await this.#optimisticEdits.add(epoch, draft)
      // It may fail before the rest have been added.
      answer.catch(ignore)
      answers.push(answer)
    }
    return answers
  }
}

function toDraft<T>(intent: Intent<T>, place: number, all: readonly unknown[]): Draft<T> {
  const made: Omit<Edit<T>, 'type' | 'id'> = {
    idempotencyKey: randomName(),
    madeAt: Date.now(),
    failures: 0,
    tick: Infinity,
  }
  return { ...intent, ...made, item: snapshot(intent.item), ...(all.length > 1 && { place }) }
}
