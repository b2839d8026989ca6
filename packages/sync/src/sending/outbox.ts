import { inParallel, KeyQueue } from '@rxstash/core/adapter'
import type { SyncContext } from '../context/sync-context.js'
import { ignore } from '../errors/ignore.js'
import { hasCode } from '../errors/interruptions.js'
import { retryTimeOf } from '../remote/failures.js'
import { Semaphore } from '../runtime/semaphore.js'
import type { Parent, QueuedItem, When } from './references.js'
import { Retries } from './retries.js'
import { type Obstacle, RetryLater, Sender } from './sender.js'

/** Stands for the whole outbox where an item's key is expected. */
const ALL = Symbol()
type Unit = string | typeof ALL

/** Decides when queued edits are sent: in order for each item, and several items at once unless the order is strict. */
export class Outbox<T> {
  readonly #context: SyncContext<T>
  readonly #self: Parent
  readonly #sender: Sender<T>
  readonly #queue = new KeyQueue()
  readonly #semaphore: Semaphore
  readonly #retries: Retries<Unit>
  readonly #isStrict: boolean
  /** The items of other collections that wait for each key, as functions that start them. */
  readonly #listeners = new Map<string, Set<() => void>>()
  readonly #wakers = new Map<Unit, () => void>()

  constructor(context: SyncContext<T>, self: Parent) {
    const { concurrency, batchSize, remote } = context.settings
    this.#context = context
    this.#self = self
    this.#isStrict = concurrency === 1
    this.#semaphore = new Semaphore(concurrency * (remote.batch && !this.#isStrict ? batchSize : 1))
    this.#sender = new Sender(context, (key) => {
      this.#tell(key)
    })
    this.#retries = new Retries(context.settings, (unit) => {
      this.#start(unit)
    })
  }

  /** Sends, in the background, what earlier processes left. */
  resume(): void {
    this.#start(ALL)
  }

  /** Starts sending an item whose queue the user has changed. If its next edit is another, that need not wait. */
  changed(key: string, hasNewHead: boolean): void {
    if (hasNewHead) this.#retries.reset(this.#isStrict ? ALL : key)
    this.#tell(key)
    this.#start(key)
  }

  async flush(): Promise<void> {
    if (this.#isStrict) await this.#drain(ALL, 'now', [])
    else
      await inParallel(await this.#context.replica.outbox.keys(), Infinity, (key) =>
        this.drain(key, 'now', []),
      )
  }

  /** Resolves once the item's current edits have been answered, or to `false` if they wait for a retry. */
  drain(key: string, when: When, waiting: readonly QueuedItem[]): Promise<boolean> {
    // Even in strict order, a parent goes before a child of its own collection.
    const inOrder = this.#isStrict && !waiting.some(({ collection }) => collection === this.#self)
    return this.#drain(inOrder ? ALL : key, when, waiting)
  }

  onProgress(key: string, listener: () => void): void {
    this.#listeners.set(key, (this.#listeners.get(key) ?? new Set<() => void>()).add(listener))
  }

  async close(): Promise<void> {
    this.#retries.cancel()
    await this.#queue.idle()
  }

  async #drain(unit: Unit, when: When, waiting: readonly QueuedItem[]): Promise<boolean> {
    const chain = [...waiting, { collection: this.#self, key: unit === ALL ? '' : unit }]
    for (;;) {
      const obstacle = await this.#queue.run(unit === ALL ? '' : `/${unit}`, () =>
        this.#send(unit, when, chain),
      )
      if (typeof obstacle === 'boolean') return obstacle
      if ('movedTo' in obstacle) return this.#drain(obstacle.movedTo, when, waiting)
      // The wait holds no place in a queue, which the parent might need.
      if (!(await this.#awaitParent(unit, obstacle.waitsFor, when, chain))) return false
    }
  }

  async #send(unit: Unit, when: When, chain: readonly QueuedItem[]): Promise<Obstacle | boolean> {
    if (when !== 'now' && this.#retries.isWaiting(unit)) return false
    try {
      const obstacle = await this.#semaphore.run(() =>
        unit === ALL ? this.#sender.sendInOrder(chain) : this.#sender.sendItem(unit, chain),
      )
      if (!obstacle || 'movedTo' in obstacle) this.#forget(unit)
      return obstacle ?? true
    } catch (error) {
      return this.#failed(unit, error)
    }
  }

  async #awaitParent(
    unit: Unit,
    { collection, key }: QueuedItem,
    when: When,
    chain: readonly QueuedItem[],
  ): Promise<boolean> {
    const wake =
      this.#wakers.get(unit) ??
      ((): void => {
        this.#forget(unit)
        this.#start(unit)
      })
    this.#wakers.set(unit, wake)
    collection.onProgress(key, wake)
    // Another process may send the parent, so the child looks again in any case.
    const tried = await collection
      .drain(key, when, chain)
      .catch((error: unknown) => this.#failed(unit, error))
    if (!tried) this.#retries.backOff(unit)
    return tried
  }

  #failed(unit: Unit, error: unknown): true {
    // The group was evicted, and the outbox with it.
    if (hasCode(error, 'EVICTED')) return true
    this.#retries.backOff(unit, error instanceof RetryLater ? error.retryAt : retryTimeOf(error))
    throw error
  }

  #forget(unit: Unit): void {
    this.#retries.reset(unit)
    this.#wakers.delete(unit)
  }

  #tell(key: string): void {
    const listeners = this.#listeners.get(key)
    this.#listeners.delete(key)
    for (const listener of listeners ?? []) listener()
  }

  /** A failure in the background is retried. It shows in `pending`, and `flush` gives its cause. */
  #start(unit: Unit): void {
    if (this.#isStrict || unit !== ALL) {
      this.#drain(this.#isStrict ? ALL : unit, 'unless backing off', []).catch(ignore)
      return
    }
    this.#context.replica.outbox.keys().then(
      (keys) => {
        for (const key of keys) this.#start(key)
      },
      (error: unknown) => {
        if (!hasCode(error, 'CLOSED')) this.#retries.backOff(ALL)
      },
    )
  }
}
