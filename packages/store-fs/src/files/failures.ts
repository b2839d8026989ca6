import fs from 'node:fs'
import { dirname } from 'node:path'
import { RxstashError } from '@rxstash/core'
import { hasCode } from '../disk/disk.js'
import type { Layout } from './layout.js'

const ELSEWHERE = 'Set RXSTASH_DIR, or the directory option, to a place that this user can write to.'

/** Adds the remedy to a failure that comes from where the store lies, or from who owns it. */
export function explain(cause: unknown, layout: Layout): unknown {
  const { message, path, dest, syscall } = Object(cause) as NodeJS.ErrnoException & { dest?: string }
  const isRefused =
    hasCode(cause, 'EACCES', 'EROFS', 'ENOTDIR') || (syscall === 'mkdir' && hasCode(cause, 'ENOENT', 'EPERM'))
  if (!isRefused || !syscall) return cause
  const leftover = hasCode(cause, 'EACCES')
    ? (leftByRoot(path, layout) ?? leftByRoot(dest, layout))
    : undefined
  const remedy = leftover
    ? `${JSON.stringify(leftover)} belongs to root, as after a run with sudo. Give it back with: sudo chown -R ${String(process.geteuid?.())} ${JSON.stringify(leftover.startsWith(layout.root) ? layout.root : leftover)}`
    : ELSEWHERE
  return new RxstashError('STORE_FAILED', `The store failed: ${message}. ${remedy}`, { cause })
}

/** What root owns on the way to `path`, inside a directory of this user's. */
function leftByRoot(path: string | undefined, layout: Layout): string | undefined {
  const user = process.geteuid?.()
  let found: string | undefined
  for (let at = path ?? layout.root; user && at !== dirname(at); at = dirname(at)) {
    const owner = ownerOf(at)
    if (owner === user) return found
    if (owner === 0) found = at
  }
  // The store's own folder is root's, in a directory that all may write to, such as a container's volume.
  return user && ownerOf(layout.root) === 0 ? layout.root : undefined
}

function ownerOf(path: string): number | undefined {
  try {
    return fs.lstatSync(path).uid
  } catch {
    return undefined
  }
}
