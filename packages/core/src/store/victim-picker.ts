import type { Victim, WriteHints } from '../contracts/store.js'

interface Candidate {
  readonly victim: Victim
  readonly kept: boolean
  readonly usedAt: number
}

/** Answers `Space.victims` for a store that scans its entries, in memory proportional to the answer. */
export class VictimPicker {
  readonly #bytes: number
  readonly #now: number
  #candidates: Candidate[] = []
  #narrowAt = 1024

  /** Takes the arguments of `Space.victims`. */
  constructor(bytes: number, now: number) {
    this.#bytes = bytes
    this.#now = now
  }

  /** Considers one entry. `usedAt` is any number that grows with the time of its last use. */
  offer(
    victim: Victim,
    hints: Pick<WriteHints, 'pinned' | 'lease' | 'staleAt' | 'keepUntil'>,
    usedAt: number,
  ): void {
    const kept = (hints.keepUntil ?? hints.staleAt) > this.#now
    if (hints.pinned || (hints.lease && kept)) return
    if (this.#candidates.push({ victim, kept, usedAt }) >= this.#narrowAt) this.#narrow()
  }

  /** The entries that should go, in order. */
  victims(): Victim[] {
    this.#narrow()
    return this.#candidates.map((candidate) => candidate.victim)
  }

  #narrow(): void {
    this.#candidates.sort((a, b) => +a.kept - +b.kept || a.usedAt - b.usedAt)
    let freed = 0
    this.#candidates = this.#candidates.filter(
      ({ victim }) => (freed += victim.size) - victim.size < this.#bytes,
    )
    this.#narrowAt = Math.max(this.#narrowAt, 2 * this.#candidates.length)
  }
}
