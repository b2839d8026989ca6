import { type Steps, wait } from '@rxstash/core/adapter'
import { inDirectory } from '../disk/create.js'
import { bestEffort, type Disk, hasCode, ifExists, rename } from '../disk/disk.js'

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
      yield* inDirectory(disk, target, () => rename(disk, draft, target))
    } catch (error) {
      yield* bestEffort(() => disk.unlink(draft))
      throw error
    }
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

  *isHeld(): Steps<boolean> {
    return (yield* wait(ifExists(() => this.disk.stat(this.path)))) !== undefined
  }
}
