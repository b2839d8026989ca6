// evictAll and evictTag.
import type { MaybePromise, Stored } from '../contracts/store.js'
import { LEASE_PREFIX } from '../keys/key.js'
import { keyStateOf } from '../record/key-state.js'
import { validRecord } from '../record/record.js'
import { inParallel } from '../runtime/in-parallel.js'
import { andThen, attempt, type Steps, wait } from '../runtime/steps.js'
import { SCAN_CONCURRENCY } from '../store/guarded-store.js'
import type { Sweep } from '../store/operation-queue.js'
import { remove } from '../store/remove.js'
import { revise } from './commit.js'
import type { Scope } from './entry.js'

/** Removes every entry of a group, or those that have `tag` or are being loaded with it. */
export async function evictInBulk(scope: Scope, tag?: string): Promise<void> {
  scope.context.lifetime.assertOpen()
  await new BulkEviction(scope, tag).finish()
}

class BulkEviction implements Sweep {
  readonly prefix: string
  readonly done: Promise<void>
  readonly #scope: Scope
  readonly #tag: string | undefined
  /** The keys that it has reached, each with its work until that is over. */
  readonly #reached = new Map<string, MaybePromise<unknown>>()
  /** The revisions of the records whose tags could not be read. */
  readonly #unreadable = new Map<string, string>()
  #failure: { error: unknown } | undefined
  #leasesDone = false

  constructor(scope: Scope, tag: string | undefined) {
    this.#scope = scope
    this.#tag = tag
    this.prefix = scope.prefix
    this.done = this.#sweep()
  }

  async finish(): Promise<void> {
    await this.done
    if (this.#failure) throw this.#failure.error
  }

  reach(key: string): MaybePromise<unknown> {
    const reached = this.#reached
    if (reached.has(key)) return reached.get(key)
    reached.set(key, undefined)
    const covers = (tags: readonly string[]): boolean => this.#tag === undefined || tags.includes(this.#tag)
    const work = attempt(
      () => this.#scope.context.coordinator.queue.overtake(key, this.#evict(key), covers),
      this.#fail,
    )
    reached.set(
      key,
      andThen(work, () => void reached.set(key, undefined)),
    )
    return work
  }

  async #sweep(): Promise<void> {
    const { prefix } = this
    const tag = this.#tag
    const { coordinator } = this.#scope.context
    const { queue, store, generations } = coordinator
    const each = (keys: AsyncIterable<string>, work: (key: string) => unknown): Promise<void> =>
      inParallel(keys, SCAN_CONCURRENCY, async (key) => await work(key)).catch(this.#fail)

    coordinator.distrustAll()
    generations.revokeUnder(prefix, tag)
    const busy = queue.busyKeys(prefix)
    queue.sweeps.add(this)
    // What earlier calls are still writing may be missing from the listing.
    for (const key of busy) void this.reach(key)
    // Leases first: a load that commits in between has its tag on the record by the second pass.
    if (tag !== undefined)
      await each(store.list(LEASE_PREFIX + prefix, tag), (key) => this.reach(key.slice(LEASE_PREFIX.length)))
    this.#leasesDone = true
    await each(store.list(prefix, tag), (key) => this.#evictListed(key))
    queue.sweeps.delete(this)
    await Promise.all(this.#reached.values())
    coordinator.distrustAll()
  }

  async #evictListed(key: string): Promise<void> {
    const { context } = this.#scope
    const { adapter, queue, store } = context.coordinator
    if (key.startsWith(LEASE_PREFIX)) {
      // Its name tells of the entry, so a logout removes it too.
      if (this.#tag === undefined) await store.delete(key)
      return
    }
    await this.reach(key)
    // Only the store's index can tell that such a record has the tag.
    const revision = this.#unreadable.get(key)
    if (revision !== undefined && adapter.keysWithTag)
      await queue.overtake(key, remove(context, key, 'request', { revision }))
  }

  *#evict(key: string): Steps<void> {
    const scope = this.#scope
    const tag = this.#tag
    const { store } = scope.context.coordinator
    // A lease beside a record then needs no removing: its load commits only over that record.
    if (tag === undefined) {
      yield* remove(scope.context, key, 'request')
      return
    }

    const leaseKey = LEASE_PREFIX + key
    const revoked = !this.#leasesDone && tagsOf(leaseKey, yield* wait(store.get(leaseKey)))?.includes(tag)
    if (revoked) yield* wait(store.delete(leaseKey))
    for (;;) {
      const stored = yield* wait(store.get(key))
      if (!stored) return
      const tags = tagsOf(key, stored)
      if (!tags) {
        this.#unreadable.set(key, stored.revision)
        return
      }
      if (tags.includes(tag)) {
        if (yield* remove(scope.context, key, 'request', keyStateOf(key, stored))) return
        // A new revision of the record stops a load that saw its lease standing just before it went.
      } else if (!revoked || (yield* revise(scope, key, stored))) return
    }
  }

  readonly #fail = (error: unknown): undefined => {
    this.#failure ??= { error }
  }
}

function tagsOf(key: string, stored: Stored | undefined): readonly string[] | undefined {
  return validRecord(key, stored)?.header.tags
}
