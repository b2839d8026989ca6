// Each tag has a directory, with an empty index file named for each entry that carries it. An index file is made
// before its entry and removed after it, so a killed writer can leave one too many but never one too few.
import { type Steps, wait } from '@rxstash/core/adapter'
import { createFile, inDirectory } from '../disk/create.js'
import { bestEffort, ifExists } from '../disk/disk.js'
import type { Directory } from './directory.js'
import { flattenPath, FILE_NAME, unflattenPath } from './layout.js'
import { readHeadLeniently } from './read-file.js'
import { namesIn } from './scan.js'
import type { LockHandle } from './lock-handle.js'

export function* addToIndex({ disk, layout }: Directory, tag: string, entryPath: string): Steps<void> {
  const indexFile = layout.tagDirectory(tag) + flattenPath(entryPath)
  const fd = yield* inDirectory(disk, indexFile, () => createFile(disk, indexFile, 'a'))
  yield* wait(disk.close(fd))
}

function* removeFromIndex(
  { disk }: Directory,
  handle: LockHandle,
  tagDirectory: string,
  entryPath: string,
): Steps<void> {
  yield* handle.discard(tagDirectory + flattenPath(entryPath))
  yield* bestEffort(() => disk.rmdir(tagDirectory))
}

/** Removes the index files of the tags that an entry has lost. Where its old tags are unknown, tries every tag. */
export function* unindexDroppedTags(
  directory: Directory,
  handle: LockHandle,
  entryPath: string,
  oldTags: readonly string[] | undefined,
  keptTags: readonly string[],
): Steps<void> {
  const directoryOf = (tag: string): string => directory.layout.tagDirectory(tag)
  const lost = oldTags
    ? oldTags.filter((tag) => !keptTags.includes(tag)).map(directoryOf)
    : (yield* tagDirectories(directory)).filter((path) => !keptTags.map(directoryOf).includes(path))
  for (const tagDirectory of lost) yield* removeFromIndex(directory, handle, tagDirectory, entryPath)
}

/** Removes an index file if its entry is gone or has lost the tag. */
export function* removeIfOrphan(
  directory: Directory,
  handle: LockHandle,
  tagDirectory: string,
  entryPath: string,
): Steps<void> {
  if (yield* isOrphan(directory, tagDirectory, entryPath))
    yield* removeFromIndex(directory, handle, tagDirectory, entryPath)
}

/** The paths of the entries in a tag's index, at `group` and below. */
export async function indexedPaths(tagDirectory: string, group = ''): Promise<string[]> {
  const entryPaths = (await namesIn(tagDirectory)).flatMap((name) => unflattenPath(name) ?? [])
  return entryPaths.filter((entryPath) => entryPath.startsWith(group))
}

/** A damaged entry keeps its index files: they are all that lets an eviction by tag find it. */
export function* isOrphan(
  { disk, layout }: Directory,
  tagDirectory: string,
  entryPath: string,
): Steps<boolean> {
  const head = yield* readHeadLeniently(disk, layout.entries + entryPath)
  return !head || head.envelope?.tags.every((tag) => layout.tagDirectory(tag) !== tagDirectory) === true
}

export function* tagDirectories({ disk, layout }: Directory): Steps<string[]> {
  const names = (yield* wait(ifExists(() => disk.readdir(layout.tags)))) ?? []
  return names.filter((name) => FILE_NAME.test(name)).map((name) => `${layout.tags}${name}/`)
}
