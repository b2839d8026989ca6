import { RxstashError } from '@rxstash/core'
import { Lanes } from '../flow/concurrency.js'
import { evicted } from '../flow/interruptions.js'
import type { Edit } from '../items/record.js'
import type { Link } from '../remote/link.js'
import { acknowledge, follow, renamed } from './acknowledge.js'
import { deliver } from './deliver.js'
import type { Outbox } from './outbox.js'

/** An edit under `'rollback'` that awaits its answer. */
export interface Trial<T> {
  readonly epoch: string
  readonly edit: Edit<T>
  /** Edits stay in the lane of a temporary id until those made under it are through. */
  readonly lane: string
}

/** Sends edits under `'rollback'`. They live in memory only, so a killed process leaves none behind. */
export class Trials<T> {
  readonly open: Set<Trial<T>> = new Set()
  private readonly lanes = new Lanes()

  constructor(
    private readonly link: Link<T>,
    private readonly outbox: Outbox<T>,
    /** Has observers look at these keys again. */
    private readonly show: (keys: string[]) => Promise<void>,
  ) {}

  /** Shows the edit. Resolves, once it has its place in the item's order, to a holder of the server's answer. */
  async add(epoch: string, made: Edit<T>): Promise<{ answer: Promise<T | undefined> }> {
    const { schema } = this.link.settings
    if (made.item !== undefined && (await schema?.['~standard'].validate(made.item))?.issues)
      throw new RxstashError('INVALID_VALUE', "The item fails the schema of the collection's group.")
    const [id, record] = await follow(this.link, epoch, made.id)
    const edit = made.type === 'insert' ? made : renamed(this.link, made, id)
    const key = String(edit.id)
    const earlier = await this.earlierOn(epoch, key)
    const trial = { epoch, edit, lane: earlier?.lane ?? key }
    this.open.add(trial)
    const shown = this.show([key])
    // An edit behind another applies to whatever that one leaves.
    const base = earlier || record.edits ? undefined : record.item
    const answer = this.lanes.run(trial.lane, async () => {
      try {
        await shown
        return await this.send(trial, base)
      } finally {
        this.open.delete(trial)
        await this.show([key])
      }
    })
    return { answer }
  }

  idle(): Promise<void> {
    return this.lanes.idle()
  }

  /** An open edit of the same item, which may have been made under its temporary id. */
  private async earlierOn(epoch: string, key: string): Promise<Trial<T> | undefined> {
    const { adopted } = await this.link.replica.read(epoch, key)
    const formerKey = adopted?.from
    return [...this.open].find(({ edit, lane }) => String(edit.id) === key || lane === formerKey)
  }

  private async send(trial: Trial<T>, base: T | undefined): Promise<T | undefined> {
    const { link } = this
    const { epoch } = trial
    const key = String(trial.edit.id)
    if ((await link.replica.read(epoch, key)).edits) await this.outbox.drain(key, 'now')
    const [id, record] = await follow(link, epoch, trial.edit.id)
    const journal = await link.replica.journal.read()
    if (journal?.epoch !== epoch) throw evicted()
    const edit =
      trial.edit.type === 'insert'
        ? trial.edit
        : { ...renamed(link, trial.edit, id), base: base ?? record.item }
    const outcome = await deliver(link, { ...edit, tick: journal.tick }, record.item, () => Promise.resolve())
    if ('error' in outcome) throw outcome.error
    await acknowledge(link, epoch, outcome.edit, outcome.item, 'memory')
    return outcome.item
  }
}
