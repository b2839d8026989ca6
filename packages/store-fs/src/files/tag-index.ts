// Each tag has a directory, with an empty file named for each entry that carries it. A mark is made before
// its entry and removed after it, so a killed writer can leave one too many but never one too few.
import { type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, PRIVATE_FILE } from '../disk/disk.js'
import { paced } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { dotted, FILE_NAME, undotted } from './layout.js'
import { inDirectory, type Token, untilHeld } from './lock.js'
import { readHead } from './read-file.js'
import { namesIn, readHeads } from './scan.js'

export function* addMark({ disk, layout }: Directory, tag: string, place: string): Steps<void> {
  const mark = layout.tagDirectory(tag) + dotted(place)
  const fd = yield* inDirectory(disk, mark, () => wait(disk.open(mark, 'a', PRIVATE_FILE)))
  yield* wait(disk.close(fd))
}

export function* removeMark(
  { disk }: Directory,
  token: Token,
  tagDirectory: string,
  place: string,
): Steps<void> {
  yield* token.discard(tagDirectory + dotted(place))
  yield* bestEffort(() => disk.rmdir(tagDirectory))
}

export async function* keysWithTag(directory: Directory, tag: string): AsyncGenerator<string> {
  for await (const batch of readHeads(directory, await markedIn(directory.layout.tagDirectory(tag)))) {
    for (const { envelope } of batch) if (envelope?.tags.includes(tag)) yield envelope.key
  }
}

/** Removes the marks whose entries are gone or have lost the tag. */
export async function tidyMarks(directory: Directory): Promise<void> {
  const { disk, layout, lock } = directory
  for (const name of await namesIn(layout.tags)) {
    if (!FILE_NAME.test(name)) continue
    const tagDirectory = `${layout.tags}${name}/`
    function* isOrphan(place: string): Steps<boolean> {
      const head = yield* readHead(disk, layout.entries + place)
      return !head?.envelope?.tags.some((tag) => layout.tagDirectory(tag) === tagDirectory)
    }
    for (const place of await markedIn(tagDirectory)) {
      if (!(await directory.schedule(isOrphan(place)))) continue
      // Its writer may be between the mark and the entry, so look again as the holder.
      function* removeOrphan(token: Token): Steps<void> {
        if (yield* isOrphan(place)) yield* removeMark(directory, token, tagDirectory, place)
      }
      await paced(untilHeld(() => lock.hold(removeOrphan)))
    }
  }
}

async function markedIn(tagDirectory: string): Promise<string[]> {
  return (await namesIn(tagDirectory)).flatMap((name) => undotted(name) ?? [])
}
