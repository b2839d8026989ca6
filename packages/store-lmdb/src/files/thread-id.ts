// A process id is used again, and outlives a worker thread. Linux can identify a thread uniquely.
import { readFileSync } from 'node:fs'

/** Of the fields that follow the command's name in `stat`. */
const START_TIME_FIELD = 19
const UNKNOWN = 'unknown'
let ownId: string | undefined

/** This thread's number, start time and boot id. It holds no dash. */
export function currentThreadId(): string {
  return (ownId ??= readThreadId('/proc/thread-self') ?? UNKNOWN)
}

/** Whether the thread with that id is known to exist, even if it is paused. */
export function isSurelyAlive(pid: number, threadId: string): boolean {
  return readThreadId(`/proc/${String(pid)}/task/${String(parseInt(threadId))}`) === threadId
}

function readThreadId(task: string): string | undefined {
  try {
    const stat = readFileSync(`${task}/stat`, 'latin1')
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    // Killed, but not yet collected by its parent.
    if (fields[0] === 'Z') return undefined
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').slice(0, 8)
    return [parseInt(stat), fields[START_TIME_FIELD], boot].join('.')
  } catch {
    return undefined
  }
}
