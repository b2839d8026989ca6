import { RxstashError } from '@rxstash/core'
import { Gate, ignore, inParallel, Lanes } from '../flow/concurrency.js'
import { type Edit, isMoving, type ItemRecord, visible } from '../items/record.js'
import type { Link } from '../remote/link.js'
import { WIDTH } from '../storage/replica.js'
import { follow, renamed } from './acknowledge.js'
import { attempt } from './attempt.js'
import { Lease } from './lease.js'
import { Retries } from './retries.js'

/** How many items are being sent at once. */
const SENDS = 8
/** Stands for the whole outbox where a key is expected. */
const ALL = Symbol()

/** Queues edits durably, and sends them: each item's in order, and items side by side. */
export class Outbox<T> {
  private readonly lease: Lease
  private readonly lanes = new Lanes()
  private readonly gate = new Gate(SENDS)
  private readonly retries: Retries<string | typeof ALL>

  constructor(private readonly link: Link<T>) {
    this.lease = new Lease(link.replica.books.value('lease'), () => {
      link.server.assertOpen()
    })
    this.retries = new Retries(link.settings, (key) => {
      this.start(key)
    })
  }

  /** Stores an edit, under the id that its item has by now, and starts sending. */
  async add(epoch: string, made: Edit<T>): Promise<Edit<T>> {
    for (let edit = made; ;) {
      const [id] = await follow(this.link, epoch, edit.id)
      // A new item may use a temporary id again.
      if (edit.type !== 'insert') edit = renamed(this.link, edit, id)
      let isStored = false as boolean
      await this.link.replica.write(epoch, [String(edit.id)], (record, { tick }) => {
        isStored = edit.type === 'insert' ? !isMoving(record) : !record.moved
        return isStored ? appended(record, { ...edit, tick, base: visible(record) }) : record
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
    await inParallel(await this.link.replica.outbox.keys(), WIDTH, (key) => this.drain(key, 'now'))
  }

  /** Resolves once the edits that an item has by now are through, and rejects if one fails. */
  async drain(key: string, when: 'now' | 'unless backing off'): Promise<void> {
    const movedTo = await this.lanes.run(key, async () => {
      if (when !== 'now' && this.retries.isWaiting(key)) return undefined
      return this.retries.run(key, () => this.gate.run(() => this.sendAll(key)))
    })
    if (movedTo !== undefined) await this.drain(movedTo, when)
  }

  async close(): Promise<void> {
    await this.lanes.idle()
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
        for (const each of await this.link.replica.outbox.keys()) this.start(each)
      })
      .catch(ignore)
  }

  /** Resolves to the key that the item has moved to, if it has. */
  private sendAll(key: string): Promise<string | undefined> {
    const { replica, server } = this.link
    return this.lease.share(async (confirm) => {
      let lastTick: number | undefined
      for (let isConfirmed = false; ; isConfirmed = !isConfirmed) {
        server.assertOpen()
        const { epoch, tick = 0 } = (await replica.journal.read()) ?? {}
        const limit = (lastTick ??= tick)
        const [id, record] = epoch === undefined ? [key] : await follow(this.link, epoch, key)
        const edit = record?.edits?.[0]
        if (epoch === undefined || !edit || String(id) !== key) {
          await replica.reviewOutbox(key)
          return String(id) === key ? undefined : String(id)
        }
        // Later edits start a job of their own, so an item that is edited without pause holds up no flush.
        if (record.edits.every((each) => each.tick > limit)) return undefined
        // The record is read again after the wait, in which another process may have sent the edit.
        await (isConfirmed ? attempt(this.link, epoch, edit, record.item) : confirm())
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
