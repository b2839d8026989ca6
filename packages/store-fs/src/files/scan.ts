import { type Steps, wait } from '@rxstash/core/adapter'
import { ifExists, pooledDisk } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { FILE_NAME, GROUP_NAME, placeOf } from './layout.js'
import { type Head, readHeadLeniently } from './read-file.js'

const BATCH_SIZE = 32

/** A file that a scan came across. A file that lies where its key would not put it counts as damaged. */
interface Scanned extends Head {
  readonly place: string
}

/** The names in a directory, or none if it is missing. */
export function namesIn(path: string): Promise<string[]> {
  return pooled(listTwice(path))
}

function* listTwice(path: string): Steps<string[]> {
  // Some file systems skip a name that is replaced during a listing. It will not dodge two.
  const first = (yield* wait(ifExists(() => pooledDisk.readdir(path)))) ?? []
  const second = (yield* wait(ifExists(() => pooledDisk.readdir(path)))) ?? []
  return [...new Set([...first, ...second])]
}

/** The entries' files in the directory at `group` and below. Files with other names are not the store's. */
export async function* scan(
  directory: Directory,
  group: string,
  withStats = false,
): AsyncGenerator<Scanned[]> {
  const names = await namesIn(directory.layout.entries + group)
  const places = names.filter((name) => FILE_NAME.test(name)).map((name) => group + name)
  const groups = names.filter((name) => GROUP_NAME.test(name))
  yield* readHeads(directory, places, withStats)
  for (const name of groups) yield* scan(directory, `${group}${name}/`, withStats)
}

export async function* readHeads(
  directory: Directory,
  places: string[],
  withStats = false,
): AsyncGenerator<Scanned[]> {
  for (let start = 0; start < places.length; start += BATCH_SIZE) {
    yield await directory.schedule(readBatch(directory, places.slice(start, start + BATCH_SIZE), withStats))
  }
}

function* readBatch(directory: Directory, batch: string[], withStats: boolean): Steps<Scanned[]> {
  const found: Scanned[] = []
  for (const place of batch) {
    const head = yield* readHeadLeniently(directory.disk, directory.layout.entries + place, withStats)
    const inPlace = head?.envelope && placeOf(head.envelope.key) === place
    if (head) found.push({ ...head, place, envelope: inPlace ? head.envelope : undefined })
  }
  return found
}
