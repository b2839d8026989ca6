import type { Change } from '../contracts/store.js'
import { getOrAdd } from '../flow/get-or-add.js'

/**
 * The time on one key between two writes or evictions by this process. Reads, loads and queued writes
 * hold the turn in which they began. Once it is revoked they may store nothing, and newcomers get
 * another turn, so they cannot join them.
 */
export class Turn {
  revoked = false
  /** The last change to the key that this process heard of during the turn. */
  latest: Change | undefined
  /** The tags under which its holders would store. Like the listeners, most turns have none. */
  tags: Set<string> | undefined
  onRevoke: Set<() => void> | undefined
  private holders = 0

  constructor(
    private readonly key: string,
    private readonly held: Map<string, Turn>,
  ) {}

  hold(): this {
    this.holders++
    return this
  }

  release(): void {
    if (--this.holders === 0 && !this.revoked) this.held.delete(this.key)
  }

  revoke(): void {
    this.revoked = true
    this.held.delete(this.key)
    for (const listener of this.onRevoke ?? []) listener()
  }
}

/** The turns that someone holds. A key that nobody is working on takes no memory. */
export class Turns {
  private readonly turns = new Map<string, Turn>()

  /** Holds the present turn of `key`, until the caller releases it. */
  hold(key: string, tags: readonly string[] = []): Turn {
    const turn = getOrAdd(this.turns, key, () => new Turn(key, this.turns))
    for (const tag of tags) (turn.tags ??= new Set()).add(tag)
    return turn.hold()
  }

  peek(key: string): Turn | undefined {
    return this.turns.get(key)
  }

  revoke(key: string): void {
    this.turns.get(key)?.revoke()
  }

  /** Revokes the turns under `prefix`: all of them, or those with `tag`. */
  revokeUnder(prefix: string, tag?: string): void {
    for (const [key, turn] of [...this.turns]) {
      if (key.startsWith(prefix) && (tag === undefined || turn.tags?.has(tag))) turn.revoke()
    }
  }
}
