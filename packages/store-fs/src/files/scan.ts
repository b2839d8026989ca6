import { type Steps, wait } from '@rxstash/core/adapter'
import { ifExists, pooledDisk } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { FILE_NAME, GROUP_NAME, entryPathOf } from './layout.js'
import { type Head, readHeadLeniently } from './read-file.js'
import { isWindows, SUCCESSOR } from './windows.js'

const BATCH_SIZE = 32

/** A file that a scan came across. A file that lies where its key would not put it counts as damaged. */
interface Scanned extends Head {
  readonly entryPath: string
}

/** The names in a directory, or none if it is missing. */
export function namesIn(path: string): Promise<string[]> {
  return pooled(listTwice(path))
}

function* listTwice(path: string): Steps<string[]> {
  // Some file systems skip a name that is replaced during a listing. It will not dodge two.
  const first = (yield* wait(ifExists(() => pooledDisk.readdir(path)))) ?? []
  const second = (yield* wait(ifExists(() => pooledDisk.readdir(path)))) ?? []
  const names = [...first, ...second]
  return [...new Set(isWindows() ? names.map((name) => name.replace(SUCCESSOR, '')) : names)]
}

/** The entries' files in the directory at `group` and below. Files with other names are not the store's. */
export async function* scan(
  directory: Directory,
  group: string,
  withStats = false,
): AsyncGenerator<Scanned[]> {
  const names = await namesIn(directory.layout.entries + group)
  const entryPaths = names.filter((name) => FILE_NAME.test(name)).map((name) => group + name)
  const groups = names.filter((name) => GROUP_NAME.test(name))
  yield* readHeads(directory, entryPaths, withStats)
  for (const name of groups) yield* scan(directory, `${group}${name}/`, withStats)
}

export async function* readHeads(
  directory: Directory,
  entryPaths: string[],
  withStats = false,
): AsyncGenerator<Scanned[]> {
  for (let start = 0; start < entryPaths.length; start += BATCH_SIZE) {
    yield await directory.schedule(
      readBatch(directory, entryPaths.slice(start, start + BATCH_SIZE), withStats),
    )
  }
}

function* readBatch(directory: Directory, batch: string[], withStats: boolean): Steps<Scanned[]> {
  const found: Scanned[] = []
  for (const entryPath of batch) {
    const head = yield* readHeadLeniently(directory.disk, directory.layout.entries + entryPath, withStats)
    const isAtOwnPath = head?.envelope && entryPathOf(head.envelope.key) === entryPath
    if (head) found.push({ ...head, entryPath, envelope: isAtOwnPath ? head.envelope : undefined })
  }
  return found
}
