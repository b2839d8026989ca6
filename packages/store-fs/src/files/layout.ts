// Where things are. Every name is a hash, so no key can reach outside the directory or clash on any system.
import { hash, randomUUID } from 'node:crypto'
import { join } from 'node:path'

/** Deeper groups share their ancestor's directory, which keeps paths short. */
const MAX_DEPTH = 6
export const GROUP_NAME: RegExp = /^[0-9a-f]{16}$/
export const FILE_NAME: RegExp = /^[0-9a-f]{32}$/

const FLAT_PATH = /^(?:[0-9a-f]{16}\.)*[0-9a-f]{32}$/
const PLACEHOLDER = '%d'

/** The paths inside a store's directory. All lie in one folder, apart from whatever else is there. */
export class Layout {
  readonly root: string
  readonly entries: string
  readonly tags: string
  readonly lock: string
  /** The lock directory's path while nobody holds it. */
  readonly freeLock: string
  readonly staging: string
  readonly usageFile: string
  readonly cursorFile: string

  constructor(directory: string) {
    this.root = join(directory, 'rxstash-files')
    this.entries = `${this.root}/entries/`
    this.tags = `${this.root}/tags/`
    this.lock = `${this.root}/lock`
    this.freeLock = `${this.lock}/free`
    this.staging = `${this.root}/staging/`
    this.usageFile = `${this.root}/usage`
    this.cursorFile = `${this.root}/cursor`
  }

  newStagingPath(): string {
    return this.staging + randomUUID()
  }

  tagDirectory(tag: string): string {
    return `${this.tags}${digest(tag, 32)}/`
  }
}

/** Calls come in runs for one key: a read and its touch, or a miss, its lease and its write. */
let latest: { readonly key: string; readonly entryPath: string } | undefined

/** The path of a key's file, from the `entries` directory. */
export function entryPathOf(key: string): string {
  if (latest?.key !== key) latest = { key, entryPath: computeEntryPath(key) }
  return latest.entryPath
}

function computeEntryPath(key: string): string {
  const nameStart = key.lastIndexOf('/') + 1
  const damagedPath =
    key.startsWith(PLACEHOLDER, nameStart) && unflattenPath(key.slice(nameStart + PLACEHOLDER.length))
  return damagedPath || (nameStart === 0 ? '' : groupPathOf(key)) + digest(key, 32)
}

/** The directory, from `entries`, of the group that a key or a prefix lies in. */
export function groupPathOf(key: string): string {
  let entryPath = ''
  for (
    let end = key.indexOf('/'), depth = 0;
    end >= 0 && depth < MAX_DEPTH;
    end = key.indexOf('/', end + 1), depth++
  ) {
    entryPath += `${digest(key.slice(0, end), 16)}/`
  }
  return entryPath
}

/** Whether the group at `prefix` has a directory to itself. */
export function ownsDirectory(prefix: string): boolean {
  return prefix.split('/').length - 1 <= MAX_DEPTH
}

/** The directories that hold an entry, innermost first, without `entries` itself. */
export function parentsOf(entryPath: string): string[] {
  const names = entryPath.split('/').slice(0, -1)
  return names.map((_, index) => names.slice(0, names.length - index).join('/'))
}

/** A key for a file too damaged to give its own, so that it can still be listed and deleted. */
export function placeholderKey(prefix: string, entryPath: string): string {
  return prefix + PLACEHOLDER + flattenPath(entryPath)
}

/** An entry's path as a single file name. */
export function flattenPath(entryPath: string): string {
  return entryPath.replaceAll('/', '.')
}

export function unflattenPath(name: string): string | undefined {
  return FLAT_PATH.test(name) ? name.replaceAll('.', '/') : undefined
}

export function digest(text: string, length: number): string {
  return hash('sha256', text).slice(0, length)
}
