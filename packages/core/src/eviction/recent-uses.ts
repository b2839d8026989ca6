const INTERVAL_MS = 60_000
const MAX_KEYS = 20_000

/** Spares a store most of its touches. Between two writes, one a minute is enough to rank a key. */
export class RecentUses {
  readonly #keys = new Set<string>()
  #since = 0

  /** Notes a use, and says whether the store has already heard of one like it. */
  repeats(key: string, now: number): boolean {
    if (Math.abs(now - this.#since) > INTERVAL_MS || this.#keys.size >= MAX_KEYS) {
      this.#keys.clear()
      this.#since = now
    }
    if (this.#keys.has(key)) return true
    this.#keys.add(key)
    return false
  }

  forget(): void {
    if (this.#keys.size > 0) this.#keys.clear()
  }
}
