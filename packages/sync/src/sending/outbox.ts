import { RxstashError } from '@rxstash/core'
import { inParallel, KeyQueue } from '@rxstash/core/adapter'
import { ignore } from '../errors/ignore.js'
import { type Edit, isMoving, type ItemRecord, visibleItem } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { Semaphore } from '../runtime/semaphore.js'
import { STORE_CONCURRENCY } from '../storage/replica.js'
import { resolveId, withAssignedId } from './acknowledge.js'
import { attempt } from './attempt.js'
import { Lease } from './lease.js'
import { Retries } from './retries.js'

/** How many items are being sent at once. */
const MAX_SENDS = 8
/** Stands for the whole outbox where a key is expected. */
const ALL = Symbol()

/** Queues edits durably, and sends them: in order for each item, and several items in parallel. */
export class Outbox<T> {
  private readonly lease: Lease
  private readonly queue = new KeyQueue()
  private readonly semaphore = new Semaphore(MAX_SENDS)
  private readonly retries: Retries<string | typeof ALL>

  constructor(private readonly context: SyncContext<T>) {
    this.lease = new Lease(context.replica.metadata.value('lease'), () => {
      context.server.assertOpen()
    })
    this.retries = new Retries(context.settings, (key) => {
      this.start(key)
    })
  }

  /** Stores an edit, under the id that its item has by now, and starts sending. */
  async add(epoch: string, made: Edit<T>): Promise<Edit<T>> {
    for (let edit = made; ;) {
      const [id] = await resolveId(this.context, epoch, edit.id)
      // A new item may use a temporary id again.
      if (edit.type !== 'insert') edit = withAssignedId(this.context, edit, id)
      let isStored = false as boolean
      await this.context.replica.write(epoch, [String(edit.id)], (record, { tick }) => {
        isStored = edit.type === 'insert' ? !isMoving(record) : !record.moved
        return isStored ? appended(record, { ...edit, tick, base: visibleItem(record) }) : record
      })
      if (!isStored) continue
      this.start(String(edit.id))
      return edit
    }
  }

  /** Sends, in the background, what earlier processes left. */
  resume(): void {
    this.start(ALL)
  }

  async flush(): Promise<void> {
    await inParallel(await this.context.replica.outbox.keys(), STORE_CONCURRENCY, (key) =>
      this.drain(key, 'now'),
    )
  }

  /** Resolves once the item's current edits have been answered, and rejects if one fails. */
  async drain(key: string, when: 'now' | 'unless backing off'): Promise<void> {
    const movedTo = await this.queue.run(key, async () => {
      if (when !== 'now' && this.retries.isWaiting(key)) return undefined
      return this.retries.run(key, () => this.semaphore.run(() => this.sendAll(key)))
    })
    if (movedTo !== undefined) await this.drain(movedTo, when)
  }

  async close(): Promise<void> {
    await this.queue.idle()
    this.retries.cancel()
  }

  /** A failure in the background is retried. It shows in `failures`, and `flush` gives its cause. */
  private start(key: string | typeof ALL): void {
    if (key !== ALL) {
      this.drain(key, 'unless backing off').catch(ignore)
      return
    }
    this.retries
      .run(ALL, async () => {
        for (const each of await this.context.replica.outbox.keys()) this.start(each)
      })
      .catch(ignore)
  }

  /** Resolves to the key that the item has moved to, if it has. */
  private sendAll(key: string): Promise<string | undefined> {
    const { replica, server } = this.context
    return this.lease.share(async (confirm) => {
      let lastTick: number | undefined
      for (let isConfirmed = false; ; isConfirmed = !isConfirmed) {
        server.assertOpen()
        const { epoch, tick = 0 } = (await replica.journal.read()) ?? {}
        const limit = (lastTick ??= tick)
        const [id, record] = epoch === undefined ? [key] : await resolveId(this.context, epoch, key)
        const edit = record?.edits?.[0]
        if (epoch === undefined || !edit || String(id) !== key) {
          await replica.reviewOutbox(key)
          return String(id) === key ? undefined : String(id)
        }
        // Later edits start a job of their own, so an item that is edited without pause holds up no flush.
        if (record.edits.every((each) => each.tick > limit)) return undefined
        // The record is read again after the wait, in which another process may have sent the edit.
        await (isConfirmed ? attempt(this.context, epoch, edit, record.item) : confirm())
      }
    })
  }
}

function appended<T>(record: ItemRecord<T>, edit: Edit<T>): ItemRecord<T> {
  const { edits = [] } = record
  if (edit.type === 'insert' && edit.base !== undefined && edits.some(({ type }) => type === 'insert')) {
    const message = 'An insert with this id is queued already. Give each new item an id of its own.'
    throw new RxstashError('DUPLICATE_ID', message)
  }
  return { ...record, moved: undefined, edits: [...edits, edit] }
}
