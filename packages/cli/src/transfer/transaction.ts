import { randomBytes } from 'node:crypto'
import type { Expected, Store, Stored, WriteHints } from '@rxstash/core'
import { examine } from '../entries/scan.js'
import { Spool } from './spool.js'

/** What cannot be read may be user data. */
const UNREADABLE: WriteHints = { pinned: true, lease: false, tags: [], staleAt: Infinity, keepMs: Infinity }

/** Writes that can be taken back. Each is a compare-and-set, so that none of an application's is lost unseen. */
export class Transaction {
  /** The sound entries that were replaced, fit for `import --partial`. */
  readonly replaced: Spool = new Spool()
  /** The other keys that were written, with their bytes if they held something unreadable. */
  private readonly added = new Spool()
  /** Starts each new revision, which is how an undo knows its own writes without a list of them. */
  private readonly revisionPrefix = randomBytes(12).toString('base64url')
  private count = 0

  constructor(private readonly store: Store) {}

  /** Whether no write was even tried. */
  get isEmpty(): boolean {
    return this.count === 0
  }

  /** Says `false`, and leaves the entry, if someone changed it at that very moment. */
  async write(key: string, bytes: Uint8Array): Promise<boolean> {
    let before = await this.store.get(key)
    const old = before && examine(key, before.bytes)
    if (!this.isOwn(before)) (old?.facts ? this.replaced : this.added).add(key, old?.bytes)
    while (!(await this.set(key, bytes, before?.revision ?? null))) {
      before = await this.store.get(key)
      // A lease that came, went or was renewed is no change to the entry.
      if (old ?? (before && examine(key, before.bytes))) return false
    }
    return true
  }

  /** Restores each key that still holds what was written here. Removals go first, since the store may be full. */
  async undo(onEntry: () => void): Promise<void> {
    for (const spool of [this.added, this.replaced]) {
      for await (const { key, bytes } of spool.read()) {
        onEntry()
        const current = await this.store.get(key)
        if (!current || !this.isOwn(current)) continue
        await (bytes ? this.set(key, bytes, current.revision) : this.store.delete(key, current.revision))
      }
    }
  }

  close(keepReplaced: boolean): void {
    this.added.close()
    this.replaced.close({ keep: keepReplaced })
  }

  private isOwn(stored: Stored | undefined): boolean {
    return stored?.revision.startsWith(this.revisionPrefix) ?? false
  }

  private async set(key: string, bytes: Uint8Array, expected: Expected): Promise<boolean> {
    const revision = this.revisionPrefix + (this.count++).toString(36)
    return this.store.set(key, { bytes, revision }, expected, examine(key, bytes)?.facts?.hints ?? UNREADABLE)
  }
}
