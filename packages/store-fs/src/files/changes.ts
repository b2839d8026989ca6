// Writes and deletions. Each does its compare-and-set under the lock, and flushes after releasing it.
import type { Expected, Stored, WriteHints } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, type Disk, hasCode, ifExists, isSurelyAbsent, rename } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import { type Directory, MAX_INLINE_SIZE } from './directory.js'
import { type Envelope, writeEnvelope } from './envelope.js'
import { removeEmptyGroups } from './group-directories.js'
import { entryPathOf } from './layout.js'
import { addChange } from './usage-file.js'
import { LockLost } from './lock.js'
import { envelopeFor, type Head, readHead, readHeadLeniently, revisionOf } from './read-file.js'
import { stage } from './staging.js'
import { addToIndex, removeIfOrphan, unindexDroppedTags } from './tag-index.js'
import type { LockHandle } from './lock-handle.js'
import { isWindows } from './windows.js'
import { writeFile } from './write-file.js'

type WrittenEntry = Pick<Envelope, 'lease' | 'pinned' | 'size' | 'tags'>

/** A write in progress. */
interface Write {
  readonly key: string
  readonly entryPath: string
  readonly expected: Expected
  readonly parts: readonly Uint8Array[]
  readonly written: WrittenEntry
  /** Where its file waits, if that was written before the lock was taken. */
  staged: string | undefined
  /** Whether it may have made tag index files or directories. */
  begun: boolean
}

export function* setEntry(
  directory: Directory,
  key: string,
  stored: Stored,
  expected: Expected,
  hints: WriteHints,
): Steps<boolean> {
  const { disk, flusher, lock } = directory
  const { lease, pinned, tags } = hints
  const entryPath = entryPathOf(key)
  const head = writeEnvelope(key, stored, hints)
  const parts = [head, stored.bytes]
  const written = { lease, pinned, tags, size: head.length + stored.bytes.length }
  const isSlow = pinned || written.size > MAX_INLINE_SIZE || !disk.inline
  const staged = isSlow ? yield* stage(directory, parts, pinned) : undefined
  const write: Write = { key, entryPath, expected, parts, written, staged, begun: false }

  try {
    if (!(yield* lock.hold((handle) => commit(directory, handle, write)))) return false
  } catch (error) {
    // It may have lost the lock, so takes it anew.
    const cleanUp = (handle: LockHandle): Steps<void> => removeLeftovers(directory, handle, write)
    if (write.begun) yield* bestEffort(() => run(lock.hold(cleanUp)))
    throw error
  } finally {
    const unused = write.staged
    if (unused !== undefined) yield* bestEffort(() => disk.unlink(unused))
  }
  if (pinned) yield flusher.flushNames(entryPath, tags)
  return true
}

export function* deleteEntry(
  directory: Directory,
  key: string,
  expected: string | undefined,
): Steps<boolean> {
  const { disk, flusher, layout, lock } = directory
  const entryPath = entryPathOf(key)
  // Deleting nothing takes no lock, and so creates no directory.
  const lookUp = isPresent(disk, layout.entries + entryPath)
  const exists = disk.inline ? yield* lookUp : yield* wait(pooled(lookUp))
  const removed = exists ? yield* lock.hold((handle) => remove(directory, handle, key, expected)) : undefined
  if (removed && envelopeFor(key, removed)?.pinned !== false) yield flusher.flushRemoval(entryPath)
  yield* flusher.retryFailed()
  return removed !== undefined
}

function* isPresent(disk: Disk, path: string): Steps<boolean> {
  const found = isWindows()
    ? yield* readHeadLeniently(disk, path)
    : yield* wait(ifExists(() => disk.stat(path)))
  return found !== undefined
}

function* commit(directory: Directory, handle: LockHandle, write: Write): Steps<boolean> {
  const { key, entryPath, expected, written, staged } = write
  const old = yield* headToReplace(directory, entryPath, expected)
  if (expected !== undefined && expected !== (revisionOf(key, old) ?? null)) return false
  write.begun = true
  for (const tag of written.tags) yield* addToIndex(directory, tag, entryPath)
  if (staged === undefined)
    yield* writeFile(directory.disk, handle.draft, [Buffer.concat(write.parts)], false)
  else yield* moveStaged(directory, staged, handle)
  write.staged = undefined
  yield* handle.publish(directory.layout.entries + entryPath)
  yield* updateUsageAndIndex(directory, handle, key, old, written)
  return true
}

/** Gives the head of the file that it removed, if any. */
function* remove(
  directory: Directory,
  handle: LockHandle,
  key: string,
  expected: string | undefined,
): Steps<Head | undefined> {
  const entryPath = entryPathOf(key)
  const old = yield* headToReplace(directory, entryPath, expected)
  if (!old || (expected !== undefined && expected !== revisionOf(key, old))) return undefined
  yield* handle.discardEntry(directory.layout.entries + entryPath)
  yield* updateUsageAndIndex(directory, handle, key, old, undefined)
  yield* removeEmptyGroups(directory, entryPath)
  return old
}

/** A change without a condition goes ahead even if the old file cannot be opened. */
function* headToReplace(
  { disk, layout }: Directory,
  entryPath: string,
  expected: Expected,
): Steps<Head | undefined> {
  const path = layout.entries + entryPath
  if (typeof expected !== 'string' && !isWindows() && isSurelyAbsent(disk, path)) return undefined
  return yield* (expected === undefined ? readHeadLeniently : readHead)(disk, path)
}

/** Removes the tag index files and directories that a failed write made. */
function* removeLeftovers(
  directory: Directory,
  handle: LockHandle,
  { entryPath, written }: Write,
): Steps<void> {
  for (const tag of written.tags) {
    yield* removeIfOrphan(directory, handle, directory.layout.tagDirectory(tag), entryPath)
  }
  yield* removeEmptyGroups(directory, entryPath)
}

function* moveStaged({ disk }: Directory, staged: string, handle: LockHandle): Steps<void> {
  try {
    yield* rename(disk, staged, handle.draft)
  } catch (error) {
    // Cleanup removed the staged file while this process was paused. As with a lost lock, the write starts again.
    throw hasCode(error, 'ENOENT') ? new LockLost() : error
  }
}

/** Brings the totals and the tag index up to date. The change has happened, so this must not fail. */
function* updateUsageAndIndex(
  directory: Directory,
  handle: LockHandle,
  key: string,
  oldHead: Head | undefined,
  written: WrittenEntry | undefined,
): Steps<void> {
  const { usageFile } = directory
  const old = envelopeFor(key, oldHead)
  if (oldHead && !old) yield* usageFile.discard()
  else if (old?.lease === false || written?.lease === false) {
    yield* usageFile.update((counters) => {
      addChange(counters, old, written)
    })
  }
  if (!oldHead || old?.tags.length === 0) return
  yield* bestEffort(() =>
    run(unindexDroppedTags(directory, handle, entryPathOf(key), old?.tags, written?.tags ?? [])),
  )
}
