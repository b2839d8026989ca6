// Writes and deletions. Each compares and changes as the lock's holder, and flushes after letting go.
import type { Expected, Stored, WriteHints } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, hasCode, ifExists, inlineDisk, isSurelyAbsent, rename } from '../disk/disk.js'
import { type Directory, MAX_INLINE_SIZE } from './directory.js'
import { type Envelope, writeEnvelope } from './envelope.js'
import { removeEmptyGroups } from './group-directories.js'
import { placeOf } from './layout.js'
import { addChange } from './ledger.js'
import { LockLost } from './lock.js'
import { envelopeFor, type Head, readHead, readHeadLeniently, revisionOf } from './read-file.js'
import { stage } from './staging.js'
import { addMark, removeIfOrphan, removeLostMarks } from './tag-index.js'
import type { Token } from './token.js'
import { writeFile } from './write-file.js'

type Written = Pick<Envelope, 'lease' | 'pinned' | 'size' | 'tags'>

/** A write on its way in. */
interface Write {
  readonly key: string
  readonly place: string
  readonly expected: Expected
  readonly parts: readonly Uint8Array[]
  readonly written: Written
  /** Where its file waits, if that was written before the lock was taken. */
  staged: string | undefined
  /** Whether it may have made marks or directories. */
  begun: boolean
}

export function* setEntry(
  directory: Directory,
  key: string,
  stored: Stored,
  expected: Expected,
  hints: WriteHints,
): Steps<boolean> {
  const { disk, flusher, layout, lock } = directory
  const { lease, pinned, tags } = hints
  const place = placeOf(key)
  const head = writeEnvelope(key, stored, hints)
  const parts = [head, stored.bytes]
  const written = { lease, pinned, tags, size: head.length + stored.bytes.length }
  const isSlow = pinned || written.size > MAX_INLINE_SIZE || disk !== inlineDisk
  const staged = isSlow ? yield* stage(layout, parts, pinned) : undefined
  const write: Write = { key, place, expected, parts, written, staged, begun: false }

  try {
    if (!(yield* lock.hold((token) => commit(directory, token, write)))) return false
  } catch (error) {
    // It may have lost the lock, so takes it anew.
    const tidy = (token: Token): Steps<void> => removeTraces(directory, token, write)
    if (write.begun) yield* bestEffort(() => run(lock.hold(tidy)))
    throw error
  } finally {
    const unused = write.staged
    if (unused !== undefined) yield* bestEffort(() => disk.unlink(unused))
  }
  if (pinned) yield flusher.flushNames(place, tags)
  return true
}

export function* deleteEntry(
  directory: Directory,
  key: string,
  expected: string | undefined,
): Steps<boolean> {
  const { disk, flusher, layout, lock } = directory
  const place = placeOf(key)
  // Deleting nothing takes no lock, and so creates no directory.
  const exists = yield* wait(ifExists(() => disk.stat(layout.entries + place)))
  const removed = exists && (yield* lock.hold((token) => remove(directory, token, key, expected)))
  if (removed && envelopeFor(key, removed)?.pinned !== false) yield flusher.flushRemoval(place)
  yield* flusher.catchUp()
  return removed !== undefined
}

function* commit(directory: Directory, token: Token, write: Write): Steps<boolean> {
  const { key, place, expected, written, staged } = write
  const old = yield* headToReplace(directory, place, expected)
  if (expected !== undefined && expected !== (revisionOf(key, old) ?? null)) return false
  write.begun = true
  for (const tag of written.tags) yield* addMark(directory, tag, place)
  if (staged === undefined) yield* writeFile(directory.disk, token.draft, [Buffer.concat(write.parts)], false)
  else yield* moveStaged(directory, staged, token)
  write.staged = undefined
  yield* token.publish(directory.layout.entries + place)
  yield* account(directory, token, key, old, written)
  return true
}

/** Gives the head of the file that it removed, if any. */
function* remove(
  directory: Directory,
  token: Token,
  key: string,
  expected: string | undefined,
): Steps<Head | undefined> {
  const place = placeOf(key)
  const old = yield* headToReplace(directory, place, expected)
  if (!old || (expected !== undefined && expected !== revisionOf(key, old))) return undefined
  yield* token.discard(directory.layout.entries + place)
  yield* account(directory, token, key, old, undefined)
  yield* removeEmptyGroups(directory, place)
  return old
}

/** A change without a condition goes ahead even if the old file cannot be opened. */
function* headToReplace(
  { disk, layout }: Directory,
  place: string,
  expected: Expected,
): Steps<Head | undefined> {
  const path = layout.entries + place
  if (typeof expected !== 'string' && isSurelyAbsent(disk, path)) return undefined
  return yield* (expected === undefined ? readHeadLeniently : readHead)(disk, path)
}

/** Removes the marks and directories that a failed write made. */
function* removeTraces(directory: Directory, token: Token, { place, written }: Write): Steps<void> {
  for (const tag of written.tags) {
    yield* removeIfOrphan(directory, token, directory.layout.tagDirectory(tag), place)
  }
  yield* removeEmptyGroups(directory, place)
}

function* moveStaged({ disk }: Directory, staged: string, token: Token): Steps<void> {
  try {
    yield* rename(disk, staged, token.draft)
  } catch (error) {
    // It was taken for a leftover while this process was paused. Starting again is the cure for both.
    throw hasCode(error, 'ENOENT') ? new LockLost() : error
  }
}

/** Brings the totals and the tag index up to date. The change has happened, so this must not fail. */
function* account(
  directory: Directory,
  token: Token,
  key: string,
  oldHead: Head | undefined,
  written: Written | undefined,
): Steps<void> {
  const { ledger } = directory
  const old = envelopeFor(key, oldHead)
  if (oldHead && !old) yield* ledger.discard()
  else if (old?.lease === false || written?.lease === false) {
    yield* ledger.amend((sums) => {
      addChange(sums, old, written)
    })
  }
  if (!oldHead || old?.tags.length === 0) return
  yield* bestEffort(() =>
    run(removeLostMarks(directory, token, placeOf(key), old?.tags, written?.tags ?? [])),
  )
}
