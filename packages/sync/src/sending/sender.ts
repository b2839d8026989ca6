import { RxstashError } from '@rxstash/core'
import type { SyncContext } from '../context/sync-context.js'
import { equal } from '../items/data.js'
import { afterRefusal } from '../items/edit-queue.js'
import { compareEdits, type Edit, type ItemRecord } from '../items/record.js'
import { Refresher } from '../pulling/refresher.js'
import { resolveId } from './acknowledge.js'
import { attempt, ifStillNext } from './attempt.js'
import { Lease } from './lease.js'
import { findParents, type QueuedItem } from './references.js'

/** An edit that has waited for this long may have been overtaken by another client's. */
const FRESH_MS = 5000

/** Why a job ended before its edits were sent. */
export type Obstacle = { readonly movedTo: string } | { readonly waitsFor: QueuedItem }

/** The server has asked for a pause, with `Retry-After`. */
export class RetryLater extends RxstashError<'RETRY_LATER'> {
  readonly retryAt: number

  constructor(retryAt: number) {
    const seconds = Math.ceil((retryAt - Date.now()) / 1000)
    super(
      'RETRY_LATER',
      `The server asked for a pause, which ends in ${String(seconds)} s. The edit stays queued.`,
    )
    this.retryAt = retryAt
  }
}

/** Sends the edits that are stored, while it holds the lease. Each method rejects if an edit fails. */
export class Sender<T> {
  readonly #context: SyncContext<T>
  readonly #lease: Lease
  readonly #refresher: Refresher<T>
  readonly #onProgress: (key: string) => void

  constructor(context: SyncContext<T>, onProgress: (key: string) => void) {
    this.#context = context
    this.#onProgress = onProgress
    this.#refresher = new Refresher(context)
    this.#lease = new Lease(context.replica.metadata.value('lease'), () => {
      context.server.assertOpen()
    })
  }

  /** Sends one item's present edits. Later ones start a job of their own, so that they hold up no flush. */
  sendItem(key: string, ignored: readonly QueuedItem[]): Promise<Obstacle | undefined> {
    return this.#job((confirm) => this.#send(key, undefined, ignored, confirm))
  }

  /** Sends the present edits of all items, in the order in which they were made. */
  sendInOrder(ignored: readonly QueuedItem[]): Promise<Obstacle | undefined> {
    const { replica } = this.#context
    return this.#job(async (confirm) => {
      const keys = await replica.outbox.keys()
      const records = await replica.readMany((await replica.journal.read())?.epoch, keys)
      const edits = [...records.values()].flatMap(({ edits = [], moved }) => (moved ? [] : edits))
      const follow = async (key: string, last: Position): Promise<Obstacle | undefined> => {
        const obstacle = await this.#send(key, last, ignored, confirm)
        return obstacle && 'movedTo' in obstacle ? follow(obstacle.movedTo, last) : obstacle
      }
      // The first pass finishes the moves that a killed process began, and tidies the outbox.
      for (const key of keys) await follow(key, { tick: -1 })
      for (const edit of edits.sort(compareEdits)) {
        const obstacle = await follow(String(edit.id), edit)
        if (obstacle) return obstacle
      }
      return undefined
    })
  }

  #job<R>(job: (confirm: () => Promise<void>) => Promise<R>): Promise<R> {
    return this.#context.server.sending(() => this.#lease.share(job))
  }

  /** Sends an item's edits up to `last`, or else up to the present. */
  async #send(
    key: string,
    last: Position | undefined,
    ignored: readonly QueuedItem[],
    confirm: () => Promise<void>,
  ): Promise<Obstacle | undefined> {
    const context = this.#context
    const { replica, server, settings } = context
    let limit = last
    let isCurrent = false
    for (let readyKey: string | undefined; ;) {
      server.assertOpen()
      const { epoch, tick = 0, retryAt = 0 } = (await replica.journal.read()) ?? {}
      const upTo = (limit ??= { tick, place: Infinity })
      const [id, record] = epoch === undefined ? [key] : await resolveId(context, epoch, key)
      const edit = record?.edits?.[0]
      if (epoch === undefined || !edit || String(id) !== key) {
        await replica.reviewOutbox(key)
        this.#onProgress(key)
        return String(id) === key ? undefined : { movedTo: String(id) }
      }
      if (record.edits.every((each) => compareEdits(each, upTo) > 0)) return undefined
      if (edit.idempotencyKey === readyKey) {
        await attempt(context, epoch, edit, record.item)
        this.#onProgress(key)
        readyKey = undefined
        continue
      }

      const notBefore = Math.max(retryAt, edit.retryAt ?? 0)
      if (notBefore > Date.now()) throw new RetryLater(notBefore)
      const parents = await findParents(settings.references, edit, ignored)
      if ('waitsFor' in parents) return parents
      if ('error' in parents) {
        await ifStillNext(context, epoch, edit, (now) => afterRefusal(now, edit, parents.error))
        continue
      }
      const { rename } = parents
      if (rename)
        await ifStillNext(context, epoch, edit, (now) => ({ ...now, edits: now.edits?.map(rename) }))
      // The record is read again after these waits, in which another process may have sent the edit.
      await confirm()
      if (!isCurrent) await this.#refreshFor(epoch, edit, record)
      isCurrent = true
      readyKey = edit.idempotencyKey
    }
  }

  /** A server that replaces whole rows would let an edit that has waited undo what others did meanwhile. */
  async #refreshFor(epoch: string, edit: Edit<T>, { adopted, item }: ItemRecord<T>): Promise<void> {
    const { type, id, base, failures, madeAt } = edit
    const matters = type === 'update' || (type === 'remove' && this.#context.settings.resolveConflict)
    // What was pulled while the insert was under way may be an earlier item that had the assigned id.
    const mayBeAnother = adopted !== undefined && madeAt <= adopted.at && !equal(base, item)
    if (matters && (failures > 0 || Date.now() - madeAt > FRESH_MS || mayBeAnother))
      await this.#refresher.refresh(epoch, id)
  }
}

type Position = Pick<Edit<unknown>, 'tick' | 'place'>
