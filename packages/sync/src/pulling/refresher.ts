import type { SyncContext } from '../context/sync-context.js'
import type { Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { pullAll, pullHeld, pullOne } from './pull.js'

/** One pull serves all the edits that are sent this soon after it. */
const SHARED_MS = 1000

/** Learns how an item stands on the server, just before an edit of it is sent. */
export class Refresher<T> {
  readonly #context: SyncContext<T>
  #pull: Promise<void> | undefined
  #sharedUntil = 0

  constructor(context: SyncContext<T>) {
    this.#context = context
  }

  /** It never rejects: an edit must not be stuck because its item cannot be read. */
  async refresh(epoch: string, id: Id): Promise<void> {
    const context = this.#context
    if (context.settings.remote.getOne) return pullOne(context, id, { epoch }).catch(ignore)
    if (performance.now() < this.#sharedUntil) return this.#pull
    this.#sharedUntil = Infinity
    return (this.#pull = this.#pullItems(epoch).then(
      () => void (this.#sharedUntil = performance.now() + SHARED_MS),
      () => void (this.#sharedUntil = 0),
    ))
  }

  /** A program that lists only by query holds a part of the items, and its `getAll` may give none without one. */
  async #pullItems(epoch: string): Promise<void> {
    const context = this.#context
    const { remote } = context.settings
    const isPartial =
      remote.getAll && !remote.changesSince && (await context.replica.journal.read())?.syncedAt === undefined
    await (isPartial ? pullHeld : pullAll)(context, { epoch })
  }
}
