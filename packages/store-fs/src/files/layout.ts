// Where things are. Every name is a hash, so no key can reach outside the directory or clash on any system.
import { hash, randomUUID } from 'node:crypto'
import { join } from 'node:path'

/** Deeper groups share their ancestor's directory, which keeps paths short. */
const MAX_DEPTH = 6
export const GROUP_NAME: RegExp = /^[0-9a-f]{16}$/
export const FILE_NAME: RegExp = /^[0-9a-f]{32}$/

const DOTTED_PLACE = /^(?:[0-9a-f]{16}\.)*[0-9a-f]{32}$/
const STAND_IN = '%d'

/** The paths inside a store's directory. All lie in one folder, apart from whatever else is there. */
export class Layout {
  readonly root: string
  readonly entries: string
  readonly tags: string
  readonly lock: string
  /** The writers' token, while nobody holds it. */
  readonly freeToken: string
  readonly staging: string
  readonly ledger: string

  constructor(directory: string) {
    this.root = join(directory, 'rxstash-files')
    this.entries = `${this.root}/entries/`
    this.tags = `${this.root}/tags/`
    this.lock = `${this.root}/lock`
    this.freeToken = `${this.lock}/free`
    this.staging = `${this.root}/staging/`
    this.ledger = `${this.root}/usage`
  }

  newStagingPath(): string {
    return this.staging + randomUUID()
  }

  tagDirectory(tag: string): string {
    return `${this.tags}${digest(tag, 32)}/`
  }
}

/** Calls come in runs for one key: a read and its touch, or a miss, its lease and its write. */
let latest: { readonly key: string; readonly place: string } | undefined

/** The path of a key's file, from the `entries` directory. */
export function placeOf(key: string): string {
  if (latest?.key !== key) latest = { key, place: findPlace(key) }
  return latest.place
}

function findPlace(key: string): string {
  const nameStart = key.lastIndexOf('/') + 1
  const damaged = key.startsWith(STAND_IN, nameStart) && undotted(key.slice(nameStart + STAND_IN.length))
  return damaged || (nameStart === 0 ? '' : groupPlace(key)) + digest(key, 32)
}

/** The directory, from `entries`, of the group that a key or a prefix lies in. */
export function groupPlace(key: string): string {
  let place = ''
  for (
    let end = key.indexOf('/'), depth = 0;
    end >= 0 && depth < MAX_DEPTH;
    end = key.indexOf('/', end + 1), depth++
  ) {
    place += `${digest(key.slice(0, end), 16)}/`
  }
  return place
}

/** Whether the group at `prefix` has a directory to itself. */
export function ownsDirectory(prefix: string): boolean {
  return prefix.split('/').length - 1 <= MAX_DEPTH
}

/** The directories that hold a place, innermost first, without `entries` itself. */
export function parentsOf(place: string): string[] {
  const names = place.split('/').slice(0, -1)
  return names.map((_, index) => names.slice(0, names.length - index).join('/'))
}

/** A key for a file too damaged to give its own, so that it can still be listed and deleted. */
export function standInKey(prefix: string, place: string): string {
  return prefix + STAND_IN + dotted(place)
}

/** A place as a single file name. */
export function dotted(place: string): string {
  return place.replaceAll('/', '.')
}

export function undotted(name: string): string | undefined {
  return DOTTED_PLACE.test(name) ? name.replaceAll('.', '/') : undefined
}

export function digest(text: string, length: number): string {
  return hash('sha256', text).slice(0, length)
}
