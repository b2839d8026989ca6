// On opening, LMDB reads the number of the latest transaction and, without a lock, publishes it to every process.
// A commit between those two steps would be undone. So opens and commits exclude each other: each creates an
// empty marker file, and only then looks for markers of the other kind.
import { randomUUID } from 'node:crypto'
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { sleepSync } from './sleep-sync.js'
import { isSurelyAlive, currentThreadId } from './thread-id.js'

/** How long a marker is valid. That of a commit outlasts the commit if its main thread is busy, so it gets less. */
const LIFETIME_MS = { opening: 10_000, committing: 1000 }
const RETRY_MS = 500
type Kind = keyof typeof LIFETIME_MS

/** Runs `open` once the commits under way are over, and holds back new ones meanwhile. */
export function withOpenLock<T>(folder: string, open: () => T): T {
  const removeMarker = createMarker(folder, 'opening')
  try {
    while (hasMarker(folder, 'committing')) sleepSync(1)
    return open()
  } finally {
    removeMarker()
  }
}

/** Runs `commit` when nobody is opening the file. */
export async function withCommitLock<T>(folder: string, commit: () => Promise<T>): Promise<T> {
  for (;;) {
    const removeMarker = createMarker(folder, 'committing')
    try {
      if (!hasMarker(folder, 'opening')) return await commit()
    } finally {
      removeMarker()
    }
    await setTimeout(1)
  }
}

function createMarker(folder: string, kind: Kind): () => void {
  const path = join(folder, `${kind}-${String(process.pid)}-${currentThreadId()}-${randomUUID()}`)
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 })
  return function removeMarker() {
    try {
      rmSync(path, { force: true })
    } catch {
      // Throwing would report a commit that happened as failed, or leave the file open.
      setTimeout(RETRY_MS, undefined, { ref: false }).then(removeMarker, () => undefined)
    }
  }
}

/** Also clears the markers that have expired. */
function hasMarker(folder: string, kind: Kind): boolean {
  return readdirSync(folder).some((name) => {
    const [itsKind, pid, threadId = ''] = name.split('-')
    if (itsKind !== kind) return false
    const path = join(folder, name)
    const since = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
    if (Math.abs(Date.now() - since) < LIFETIME_MS[kind] && isRunning(Number(pid))) return true
    // An opener that was only paused would, on resuming, undo the commits made meanwhile.
    if (kind === 'opening' && isSurelyAlive(Number(pid), threadId)) return true
    rmSync(path, { force: true })
    return false
  })
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}
