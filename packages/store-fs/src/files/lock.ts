import { randomUUID } from 'node:crypto'
import { RxstashError } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { createDirectory } from '../disk/create.js'
import { bestEffort, type Disk, hasCode, ifExists, isContended, rename, WHOLE_TREE } from '../disk/disk.js'
import { Queue } from '../disk/queue.js'
import { inNextTurn, sleep } from '../disk/timers.js'
import type { Layout } from './layout.js'
import { LockHandle } from './lock-handle.js'
import { isWindows } from './windows.js'

const HELD = /^held-(\d+)-/
const GIVE_UP_MS = 20_000

/** Thrown at a holder whose lock was taken over. It has changed nothing since, and may start again. */
export class LockLost extends Error {}

/**
 * One writer at a time, across processes, without `flock`.
 *
 * `lock/` holds exactly one directory, the lock directory. A writer takes the lock by renaming it from `free`
 * to a name of its own. Every change is a rename into or out of that directory, which fences off old holders:
 * once a waiter has broken the lock of a silent holder, that holder can change nothing, even if it was only paused.
 */
export class Lock {
  private readonly name: string
  private holds = 0
  private busy = false
  private readonly waiting = new Queue()

  constructor(
    private readonly layout: Layout,
    private readonly disk: Disk,
  ) {
    // The name says how long others should wait for it, since that depends on the holder's disk.
    this.name = `${layout.lock}/held-${disk.inline ? '500' : '2000'}-${randomUUID()}-`
  }

  /** Runs `job` as the holder. Throws {@link LockLost} if a takeover made it fail. */
  *hold<T>(job: (handle: LockHandle) => Steps<T>): Steps<T> {
    if (this.busy) yield this.waiting.waitInLine()
    this.busy = true
    try {
      const handle = yield* this.take()
      try {
        return yield* job(handle)
      } catch (error) {
        throw hasCode(error, 'ENOENT') && !(yield* handle.isHeld()) ? new LockLost() : error
      } finally {
        yield* this.release(handle)
      }
    } finally {
      if (this.waiting.isEmpty) this.busy = false
      // In a turn of its own, so that a long queue does not block the event loop.
      else inNextTurn(() => this.waiting.runNext())
    }
  }

  private *take(): Steps<LockHandle> {
    const { disk, layout } = this
    const path = this.name + String(this.holds++)
    let seen = { holder: '', since: 0 }
    for (let tries = 0, waitedMs = 0; waitedMs < GIVE_UP_MS; tries++) {
      try {
        yield* rename(disk, layout.freeLock, path)
        return new LockHandle(disk, path)
      } catch (error) {
        if (!hasCode(error, 'ENOENT')) throw error
      }

      const names = (yield* wait(ifExists(() => disk.readdir(layout.lock)))) ?? []
      const holder = names.find((name) => HELD.test(name))
      if (!holder) {
        if (!names.includes('free')) yield* this.createLock(names)
      } else if (`${layout.lock}/${holder}`.startsWith(this.name)) {
        // This store held the lock, and failed to release it.
        yield* this.breakLock(holder)
      } else if (holder !== seen.holder) seen = { holder, since: performance.now() }
      else if (performance.now() - seen.since > Math.min(Number(HELD.exec(holder)?.[1]), GIVE_UP_MS / 2)) {
        yield* this.breakLock(holder)
      }
      if (tries < 2) continue
      const pauseMs = 1 + Math.random() * Math.min(tries, 8)
      waitedMs += pauseMs
      yield sleep(pauseMs)
    }
    throw new RxstashError('STORE_FAILED', `The lock at ${layout.lock} could not be had within 20 s.`)
  }

  /** If this fails, the next writer takes over, or one has already. */
  private *release(handle: LockHandle): Steps<void> {
    const { disk, layout } = this
    if (yield* bestEffort(() => run(rename(disk, handle.path, layout.freeLock)))) return
    // The usage file is written in place, so a holder that was taken over may have counted its change twice.
    yield* bestEffort(() => disk.unlink(layout.usageFile))
  }

  /** A directory can be renamed only onto nothing or an empty one, so of many that try, one succeeds. */
  private *createLock(strays: string[]): Steps<void> {
    const { disk, layout } = this
    const staged = layout.newStagingPath()
    try {
      yield* createDirectory(disk, `${staged}/free`)
      for (const stray of strays) yield* wait(disk.rm(`${layout.lock}/${stray}`, WHOLE_TREE))
      // Windows will not rename onto even an empty one.
      yield* bestEffort(() => disk.rmdir(layout.lock))
      yield* rename(disk, staged, layout.lock)
    } catch (error) {
      yield* bestEffort(() => disk.rm(staged, WHOLE_TREE))
      const lostRace =
        hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOENT') || (isWindows() && hasCode(error, 'EPERM'))
      if (!lostRace) throw error
    }
  }

  private *breakLock(holder: string): Steps<void> {
    const { disk, layout } = this
    const mine = this.name + String(this.holds++)
    try {
      yield* rename(disk, `${layout.lock}/${holder}`, mine)
      // The holder may have stopped between a write and its count.
      yield* wait(disk.rm(layout.usageFile, WHOLE_TREE))
      yield* wait(disk.rm(mine, WHOLE_TREE))
    } catch (error) {
      // Windows will not rename a directory in which a paused holder has a file open. The caller tries again.
      if (!hasCode(error, 'ENOENT', 'ENOTEMPTY') && !(isWindows() && isContended(error))) throw error
    }
  }
}

/** Runs `work` again for as long as it loses the lock, within reason. */
export function* retryIfLockLost<T>(work: () => Steps<T>): Steps<T> {
  for (let losses = 0; losses < 10; losses++) {
    try {
      return yield* work()
    } catch (error) {
      if (!(error instanceof LockLost)) throw error
    }
  }
  throw new RxstashError(
    'STORE_FAILED',
    'The lock was lost ten times running. On a slow disk, set inline: false.',
  )
}
