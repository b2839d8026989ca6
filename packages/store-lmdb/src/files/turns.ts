// On opening, LMDB reads the number of the latest transaction and, without a lock, publishes it to every process.
// A commit between those two steps would be undone. So opens and commits take turns: each puts up a sign, an
// empty file, and only then looks for signs of the other kind.
import { randomUUID } from 'node:crypto'
import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { pause } from './pause.js'
import { isSurelyAlive, markOfThisThread } from './thread-marks.js'

/** How long a sign counts. That of a commit outlasts the commit if its main thread is busy, so it gets less. */
const LIFETIME_MS = { opening: 10_000, committing: 1000 }
const RETRY_MS = 500
type Kind = keyof typeof LIFETIME_MS

/** Runs `open` once the commits under way are over, and holds back new ones meanwhile. */
export function betweenCommits<T>(folder: string, open: () => T): T {
  const takeDown = putUpSign(folder, 'opening')
  try {
    while (hasSign(folder, 'committing')) pause(1)
    return open()
  } finally {
    takeDown()
  }
}

/** Runs `commit` when nobody is opening the file. */
export async function betweenOpens<T>(folder: string, commit: () => Promise<T>): Promise<T> {
  for (;;) {
    const takeDown = putUpSign(folder, 'committing')
    try {
      if (!hasSign(folder, 'opening')) return await commit()
    } finally {
      takeDown()
    }
    await setTimeout(1)
  }
}

function putUpSign(folder: string, kind: Kind): () => void {
  const path = join(folder, `${kind}-${String(process.pid)}-${markOfThisThread()}-${randomUUID()}`)
  writeFileSync(path, '', { flag: 'wx', mode: 0o600 })
  return function takeDown() {
    try {
      rmSync(path, { force: true })
    } catch {
      // Throwing would disown a commit that happened, or leave the file open.
      setTimeout(RETRY_MS, undefined, { ref: false }).then(takeDown, () => undefined)
    }
  }
}

/** Also clears the signs that no longer count. */
function hasSign(folder: string, kind: Kind): boolean {
  return readdirSync(folder).some((name) => {
    const [itsKind, pid, mark = ''] = name.split('-')
    if (itsKind !== kind) return false
    const path = join(folder, name)
    const since = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
    if (Math.abs(Date.now() - since) < LIFETIME_MS[kind] && isRunning(Number(pid))) return true
    // An opener that was only paused would, on resuming, undo the commits made meanwhile.
    if (kind === 'opening' && isSurelyAlive(Number(pid), mark)) return true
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
