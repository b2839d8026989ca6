import type { Space, Usage, Victim } from '../contracts/store.js'
import type { Bounds } from '../options/resources.js'
import { hintsFor, validRecord } from '../record/record.js'
import type { GuardedStore } from '../store/guarded-store.js'
import { VictimPicker } from '../store/victim-picker.js'

const MAX_REMEMBERED_USES = 10_000

/** The account of a store that keeps none. It reads every record, and between scans adds up its own writes. */
export class ScannedSpace implements Space {
  #scanned: Promise<Usage> | undefined
  #writtenSince = 0
  #writesSince = 0
  readonly #uses = new Map<string, number>()
  readonly #store: GuardedStore

  constructor(store: GuardedStore) {
    this.#store = store
  }

  /** Other processes write unseen, so the count is only believed for a twentieth of a bound. */
  wrote(key: string, bytes: number, { maxSize, maxEntries }: Bounds): void {
    this.touch(key)
    this.#writtenSince += key.length + bytes
    if (this.#writtenSince > maxSize / 20 || ++this.#writesSince > maxEntries / 20) this.forget()
  }

  forget(): void {
    this.#scanned = undefined
  }

  async usage(): Promise<Usage> {
    try {
      const usage = await (this.#scanned ??= this.#scan())
      return { ...usage, bytes: usage.bytes + this.#writtenSince }
    } catch (error) {
      this.forget()
      throw error
    }
  }

  async victims(bytes: number, now: number): Promise<Victim[]> {
    const picker = new VictimPicker(bytes, now)
    this.#scanned = Promise.resolve(await this.#scan(picker))
    return picker.victims()
  }

  touch(key: string): void {
    if (this.#uses.size >= MAX_REMEMBERED_USES) this.#uses.clear()
    this.#uses.set(key, performance.timeOrigin + performance.now())
  }

  async #scan(picker?: VictimPicker): Promise<Usage> {
    this.#writtenSince = this.#writesSince = 0
    const usage = { entries: 0, bytes: 0, pinnedBytes: 0 }
    await this.#store.scan((key, { bytes, revision }) => {
      const header = validRecord(key, { bytes })?.header
      const hints = header && hintsFor(header, 0)
      const size = hints?.lease ? 0 : key.length + bytes.length
      if (!hints?.lease) usage.entries++
      usage.bytes += size
      // What cannot be read may be pinned, so it stays.
      if (!hints || hints.pinned) usage.pinnedBytes += size
      else picker?.offer({ key, revision, size }, hints, this.#uses.get(key) ?? header.storedAt)
    })
    return usage
  }
}
