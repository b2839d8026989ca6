import { RxstashError } from '@rxstash/core'
import { KeyQueue } from '@rxstash/core/adapter'
import { evicted } from '../errors/interruptions.js'
import type { Edit } from '../items/record.js'
import type { SyncContext } from '../context/sync-context.js'
import { acknowledge, resolveId, withAssignedId } from './acknowledge.js'
import { deliver } from './deliver.js'
import type { Outbox } from './outbox.js'

/** An edit under `'rollback'` that awaits its answer. */
export interface OptimisticEdit<T> {
  readonly epoch: string
  readonly edit: Edit<T>
  /** Its key in the queue. It stays a temporary id until the edits made under that id are answered. */
  readonly queueKey: string
}

/** Sends edits under `'rollback'`. They live in memory only, so a killed process leaves none behind. */
export class OptimisticEdits<T> {
  readonly open: Set<OptimisticEdit<T>> = new Set()
  private readonly queue = new KeyQueue()

  constructor(
    private readonly context: SyncContext<T>,
    private readonly outbox: Outbox<T>,
    /** Makes observers read these keys again. */
    private readonly notify: (keys: string[]) => Promise<void>,
  ) {}

  /** Shows the edit to observers and queues it. The answer is wrapped, so that awaiting this does not await that. */
  async add(epoch: string, made: Edit<T>): Promise<{ answer: Promise<T | undefined> }> {
    const { schema } = this.context.settings
    if (made.item !== undefined && (await schema?.['~standard'].validate(made.item))?.issues)
      throw new RxstashError('INVALID_VALUE', "The item fails the schema of the collection's group.")
    const [id, record] = await resolveId(this.context, epoch, made.id)
    const edit = made.type === 'insert' ? made : withAssignedId(this.context, made, id)
    const key = String(edit.id)
    const earlier = await this.earlierEditOf(epoch, key)
    const optimistic = { epoch, edit, queueKey: earlier?.queueKey ?? key }
    this.open.add(optimistic)
    const shown = this.notify([key])
    // An edit behind another applies to whatever that one leaves.
    const base = earlier || record.edits ? undefined : record.item
    const answer = this.queue.run(optimistic.queueKey, async () => {
      try {
        await shown
        return await this.send(optimistic, base)
      } finally {
        this.open.delete(optimistic)
        await this.notify([key])
      }
    })
    return { answer: Promise.resolve(answer) }
  }

  idle(): Promise<void> {
    return this.queue.idle()
  }

  /** An open edit of the same item, which may have been made under its temporary id. */
  private async earlierEditOf(epoch: string, key: string): Promise<OptimisticEdit<T> | undefined> {
    const { adopted } = await this.context.replica.read(epoch, key)
    const formerKey = adopted?.from
    return [...this.open].find(({ edit, queueKey }) => String(edit.id) === key || queueKey === formerKey)
  }

  private async send(optimistic: OptimisticEdit<T>, base: T | undefined): Promise<T | undefined> {
    const { context } = this
    const { epoch } = optimistic
    const key = String(optimistic.edit.id)
    if ((await context.replica.read(epoch, key)).edits) await this.outbox.drain(key, 'now')
    const [id, record] = await resolveId(context, epoch, optimistic.edit.id)
    const journal = await context.replica.journal.read()
    if (journal?.epoch !== epoch) throw evicted()
    const edit =
      optimistic.edit.type === 'insert'
        ? optimistic.edit
        : { ...withAssignedId(context, optimistic.edit, id), base: base ?? record.item }
    const outcome = await deliver(context, { ...edit, tick: journal.tick }, record.item, () =>
      Promise.resolve(),
    )
    if ('error' in outcome) throw outcome.error
    await acknowledge(context, epoch, outcome.edit, outcome.item, 'memory')
    return outcome.item
  }
}
