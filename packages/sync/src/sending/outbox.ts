import { RxstashError } from '@rxstash/core'
import type { Refusal } from '../contracts/collection.js'
import { Gate, ignore, inParallel, Lanes, MAX_TIMER_MS } from '../flow/concurrency.js'
import { hasCode } from '../flow/interruptions.js'
import { type Edit, isMoving, isNext, type ItemRecord, refused, visible, withNext } from '../items/record.js'
import type { Link } from '../remote/link.js'
import { WIDTH } from '../storage/replica.js'
import { acknowledge, follow, renamed } from './acknowledge.js'
import { deliver } from './deliver.js'
import { Lease } from './lease.js'

/** How many items are being sent at once. */
const SENDS = 8
/** Stands for the whole outbox where a key is expected. */
const ALL = Symbol()

interface Backoff {
  readonly failures: number
  timer: ReturnType<typeof setTimeout> | undefined
}

/** Queues edits durably, and sends them: each item's in order, and items side by side. */
export class Outbox<T> {
  private readonly lease: Lease
  private readonly lanes = new Lanes()
  private readonly gate = new Gate(SENDS)
  private readonly backoffs = new Map<string | typeof ALL, Backoff>()

  constructor(private readonly link: Link<T>) {
    this.lease = new Lease(link.replica.books.value('lease'), () => {
      link.server.assertOpen()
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
      if (when !== 'now' && this.backoffs.get(key)?.timer !== undefined) return undefined
      return this.retrying(key, () => this.gate.run(() => this.sendAll(key)))
    })
    if (movedTo !== undefined) await this.drain(movedTo, when)
  }

  async close(): Promise<void> {
    await this.lanes.idle()
    for (const { timer } of this.backoffs.values()) clearTimeout(timer)
  }

  /** A failure in the background is retried. It shows in `failures`, and `flush` gives its cause. */
  private start(key: string | typeof ALL): void {
    if (key !== ALL) {
      this.drain(key, 'unless backing off').catch(ignore)
      return
    }
    this.retrying(ALL, async () => {
      for (const each of await this.link.replica.outbox.keys()) this.start(each)
    }).catch(ignore)
  }

  private async retrying<R>(key: string | typeof ALL, job: () => Promise<R>): Promise<R | undefined> {
    const { failures = 0, timer } = this.backoffs.get(key) ?? {}
    clearTimeout(timer)
    this.backoffs.delete(key)
    try {
      return await job()
    } catch (error) {
      // The queue went with the group.
      if (hasCode(error, 'EVICTED')) return undefined
      if (!hasCode(error, 'CLOSED')) this.backOff(key, failures)
      throw error
    }
  }

  private backOff(key: string | typeof ALL, failures: number): void {
    const { delayMs, maxDelayMs } = this.link.settings
    const ms = Math.min(Math.max(delayMs, 1) * 2 ** failures, maxDelayMs, MAX_TIMER_MS)
    const retry = (): void => {
      backoff.timer = undefined
      this.start(key)
    }
    // Jitter keeps clients that failed together from returning together.
    const backoff: Backoff = {
      failures: failures + 1,
      timer: setTimeout(retry, ms * (1 - Math.random() / 2)),
    }
    // The edit is safe in the store, so waiting for a network keeps no process alive.
    ;(backoff.timer as unknown as { unref?: () => void }).unref?.()
    this.backoffs.set(key, backoff)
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
        await (isConfirmed ? this.send(epoch, edit, record.item) : confirm())
      }
    })
  }

  private async send(epoch: string, queued: Edit<T>, known: T | undefined): Promise<void> {
    const { replica, settings } = this.link
    const whileNext = async (
      edit: Edit<T>,
      step: (record: ItemRecord<T>) => ItemRecord<T>,
    ): Promise<boolean> => {
      let wasNext = false
      await replica.write(epoch, [String(edit.id)], (record) => {
        wasNext = isNext(record, edit)
        return wasNext ? step(record) : record
      })
      return wasNext
    }
    const outcome = await deliver(this.link, queued, known, async (next, previous) => {
      if (!(await whileNext(previous, (record) => withNext(record, next)))) throw OVERTAKEN
    })
    const { edit } = outcome
    if ('item' in outcome) return acknowledge(this.link, epoch, edit, outcome.item, 'queue')
    const { error, isFromWrite } = outcome
    if (error === OVERTAKEN) return
    if (hasCode(error, 'CLOSED')) throw error
    if (isFromWrite && settings.isPermanent(error)) {
      await whileNext(edit, (record) => refused(record, edit, describe(error)))
    } else if (
      await whileNext(edit, (record) => withNext(record, { ...edit, failures: edit.failures + 1 }))
    ) {
      throw error
    }
  }
}

const OVERTAKEN = new Error('Another process has dealt with the edit.')

function appended<T>(record: ItemRecord<T>, edit: Edit<T>): ItemRecord<T> {
  const { edits = [] } = record
  if (edit.type === 'insert' && edit.base !== undefined && edits.some(({ type }) => type === 'insert')) {
    const message = 'An insert with this id is queued already. Give each new item an id of its own.'
    throw new RxstashError('DUPLICATE_ID', message)
  }
  return { ...record, moved: undefined, edits: [...edits, edit] }
}

/** The parts of an error that any converter can store. */
function describe(error: unknown): Refusal<unknown>['error'] {
  const { message, status, body } = (error ?? {}) as Record<string, unknown>
  const known = {
    message: typeof message === 'string' ? message : 'The server refused the edit.',
    ...(Number.isFinite(status) && { status: status as number }),
  }
  try {
    return { ...known, body: JSON.parse(JSON.stringify(body)) as unknown }
  } catch {
    return known
  }
}
