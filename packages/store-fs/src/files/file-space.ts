import type { MaybePromise, Space, Usage, Victim } from '@rxstash/core'
import { andThen, run, VictimPicker } from '@rxstash/core/adapter'
import { bestEffort, ifExists } from '../disk/disk.js'
import { paced } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { entryPathOf } from './layout.js'
import { type UsageCounters, addEntry, zeroTotals, reconcile, usageIn } from './usage-file.js'
import { scan } from './scan.js'
import { accessTime } from './write-file.js'

/** Totals come from the usage file, and the order of use from the files' modification times. */
export class FileSpace implements Space {
  private counting: Promise<Usage> | undefined

  /** `onScan` hears, after each scan, when the first of the entries lapses. */
  constructor(
    private readonly directory: Directory,
    private readonly onScan: (firstLapse: number) => void,
  ) {}

  usage(): MaybePromise<Usage> {
    const { schedule, usageFile } = this.directory
    return andThen(schedule(usageFile.read()), (counters) => {
      if (counters?.counted) return usageIn(counters)
      return (this.counting ??= this.count().finally(() => (this.counting = undefined)))
    })
  }

  async victims(bytes: number, now: number): Promise<Victim[]> {
    const picker = new VictimPicker(bytes, now)
    await this.count(picker)
    return picker.victims()
  }

  /** A count that was made during writes errs on the high side, and only another corrects it. */
  async recount(): Promise<void> {
    await this.victims(0, 0)
  }

  touch(key: string): void {
    const { disk, layout } = this.directory
    const now = accessTime()
    void run(bestEffort(() => disk.utimes(layout.entries + entryPathOf(key), now, now)))
  }

  /** Reads the head of every file, and corrects the usage file if it can be written. */
  private async count(picker?: VictimPicker): Promise<Usage> {
    const { disk, layout, lock, usageFile } = this.directory
    const found = zeroTotals()
    if (!(await ifExists(() => disk.stat(layout.root)))) return found

    let before: UsageCounters | undefined
    await run(bestEffort(async () => (before = await paced(lock.hold(() => usageFile.readOrCreate())))))
    // The counters are valid: the first read only overlapped a write of them.
    if (before?.counted && !picker) return usageIn(before)

    let firstLapse = Infinity
    for await (const batch of scan(this.directory, '', true)) {
      for (const { envelope, stats } of batch) {
        // What cannot be read may be pinned, so it stays.
        addEntry(found, envelope ?? { lease: false, pinned: true, size: stats?.size ?? 0 })
        if (!envelope) continue
        const { key, revision, lease, pinned, size, lapsesAt } = envelope
        if (!pinned) firstLapse = Math.min(firstLapse, lapsesAt)
        const hints = { lease, pinned, staleAt: lapsesAt }
        picker?.offer({ key, revision, size: lease ? 0 : size }, hints, stats?.mtimeMs ?? 0)
      }
    }
    this.onScan(firstLapse)

    let usage: Usage = found
    const correct = (counters: UsageCounters): void => {
      if (counters.id !== before?.id) return
      reconcile(counters, before, found)
      usage = usageIn(counters)
    }
    await run(bestEffort(() => paced(lock.hold(() => usageFile.update(correct)))))
    return usage
  }
}
