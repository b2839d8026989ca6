// Each tag has a directory, with an empty file named for each entry that carries it. A mark is made before
// its entry and removed after it, so a killed writer can leave one too many but never one too few.
import { type Steps, wait } from '@rxstash/core/adapter'
import { createFile, inDirectory } from '../disk/create.js'
import { bestEffort, ifExists } from '../disk/disk.js'
import type { Directory } from './directory.js'
import { dotted, FILE_NAME, undotted } from './layout.js'
import { readHeadLeniently } from './read-file.js'
import { namesIn } from './scan.js'
import type { Token } from './token.js'

export function* addMark({ disk, layout }: Directory, tag: string, place: string): Steps<void> {
  const mark = layout.tagDirectory(tag) + dotted(place)
  const fd = yield* inDirectory(disk, mark, () => createFile(disk, mark, 'a'))
  yield* wait(disk.close(fd))
}

function* removeMark({ disk }: Directory, token: Token, tagDirectory: string, place: string): Steps<void> {
  yield* token.discard(tagDirectory + dotted(place))
  yield* bestEffort(() => disk.rmdir(tagDirectory))
}

/** Removes the marks of the tags that an entry has lost. Where its old tags are unknown, tries every tag. */
export function* removeLostMarks(
  directory: Directory,
  token: Token,
  place: string,
  oldTags: readonly string[] | undefined,
  keptTags: readonly string[],
): Steps<void> {
  const directoryOf = (tag: string): string => directory.layout.tagDirectory(tag)
  const lost = oldTags
    ? oldTags.filter((tag) => !keptTags.includes(tag)).map(directoryOf)
    : (yield* tagDirectories(directory)).filter((path) => !keptTags.map(directoryOf).includes(path))
  for (const tagDirectory of lost) yield* removeMark(directory, token, tagDirectory, place)
}

/** Removes a mark if its entry is gone or has lost the tag. */
export function* removeIfOrphan(
  directory: Directory,
  token: Token,
  tagDirectory: string,
  place: string,
): Steps<void> {
  if (yield* isOrphan(directory, tagDirectory, place))
    yield* removeMark(directory, token, tagDirectory, place)
}

/** The places that have a mark in a tag's directory, at `group` and below. */
export async function markedIn(tagDirectory: string, group = ''): Promise<string[]> {
  const places = (await namesIn(tagDirectory)).flatMap((name) => undotted(name) ?? [])
  return places.filter((place) => place.startsWith(group))
}

/** A damaged entry keeps its marks: they are all that lets an eviction by tag find it. */
export function* isOrphan({ disk, layout }: Directory, tagDirectory: string, place: string): Steps<boolean> {
  const head = yield* readHeadLeniently(disk, layout.entries + place)
  return !head || head.envelope?.tags.every((tag) => layout.tagDirectory(tag) !== tagDirectory) === true
}

export function* tagDirectories({ disk, layout }: Directory): Steps<string[]> {
  const names = (yield* wait(ifExists(() => disk.readdir(layout.tags)))) ?? []
  return names.filter((name) => FILE_NAME.test(name)).map((name) => `${layout.tags}${name}/`)
}
