import type { MaybePromise } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { inDirectory } from '../disk/create.js'
import { bestEffort, type Disk, hasCode, ifExists, isSurelyAbsent, rename } from '../disk/disk.js'
import { sleep } from '../disk/timers.js'
import { isWindows, READER_GRACE_MS, SUCCESSOR } from './windows.js'

/** The held lock directory. Every change to an entry is a rename through it, and so fails once the lock is lost. */
export class LockHandle {
  /** Where to put a file for {@link publish}. */
  readonly draft: string
  private readonly trash: string

  constructor(
    private readonly disk: Disk,
    readonly path: string,
  ) {
    this.draft = `${path}/new`
    this.trash = `${path}/old`
  }

  /** Moves the draft to `target`, or removes it. */
  *publish(target: string): Steps<void> {
    const { disk, draft } = this
    try {
      yield* inDirectory(disk, target, () =>
        isWindows() ? this.publishOnWindows(target) : rename(disk, draft, target),
      )
    } catch (error) {
      yield* bestEffort(() => disk.unlink(draft))
      throw error
    }
  }

  /** Removes an entry's file, if it is there. */
  *discardEntry(path: string): Steps<void> {
    if (isWindows()) yield* this.settleSuccessor(path)
    yield* this.discard(path)
  }

  /** Removes a file, if it is there. */
  *discard(path: string): Steps<void> {
    const { trash } = this
    try {
      yield* rename(this.disk, path, trash)
    } catch (error) {
      if (hasCode(error, 'ENOENT') && (yield* this.isHeld())) return
      throw error
    }
    yield* bestEffort(() => this.disk.unlink(trash))
  }

  /** Removes the files that an earlier holder failed to. */
  *empty(): Steps<void> {
    for (const path of [this.draft, this.trash]) yield* wait(ifExists(() => this.disk.unlink(path)))
  }

  isHeld(): Steps<boolean> {
    return this.exists(this.path)
  }

  private *publishOnWindows(target: string): Steps<void> {
    const { disk, draft } = this
    const replace = (): MaybePromise<void> => disk.rename(draft, target)
    yield* this.settleSuccessor(target)
    if (yield* bestEffort(replace)) return
    if (!(yield* this.exists(target))) {
      yield* rename(disk, draft, target)
      return
    }
    // Most readers let go at once.
    yield sleep(READER_GRACE_MS)
    if (!(yield* bestEffort(replace))) yield* this.replaceBySuccessor(target)
  }

  private *replaceBySuccessor(target: string): Steps<void> {
    const successor = target + SUCCESSOR
    yield* rename(this.disk, this.draft, successor)
    try {
      yield* this.discard(target)
    } catch (error) {
      yield* bestEffort(() => run(this.discard(successor)))
      throw error
    }
    // The write has happened. If this fails, the next change of the entry does it.
    yield* bestEffort(() => run(rename(this.disk, successor, target)))
  }

  /** Drops or finishes a replacement that an earlier holder left halfway. */
  private *settleSuccessor(target: string): Steps<void> {
    const successor = target + SUCCESSOR
    if (isSurelyAbsent(this.disk, successor) || !(yield* this.exists(successor))) return
    if (yield* this.exists(target)) yield* this.discard(successor)
    else yield* wait(ifExists(() => run(rename(this.disk, successor, target))))
  }

  private *exists(path: string): Steps<boolean> {
    return (yield* wait(ifExists(() => this.disk.stat(path)))) !== undefined
  }
}
