import type { SyncContext } from '../context/sync-context.js'
import type { Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { pullAll, pullOne } from './pull.js'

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
    return (this.#pull = pullAll(context, { epoch }).then(
      () => void (this.#sharedUntil = performance.now() + SHARED_MS),
      () => void (this.#sharedUntil = 0),
    ))
  }
}
