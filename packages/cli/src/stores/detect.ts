import { closeSync, existsSync, openSync, readdirSync, readSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { codeOf, Exit, Failure, usageError } from '../failure.js'

/** A store on a disk. */
export interface LocalStore {
  readonly kind: 'files' | 'lmdb' | 'node-lmdb'
  readonly directory: string
}

const FILES = 'rxstash-files'
const LMDB = 'rxstash-lmdb'
const LMDB_MAGIC = Buffer.from('dec0efbe', 'hex')
const MAX_SUGGESTIONS = 3

/** Parts a location into the kind that it starts with, if any, and its path. */
export function splitKind(location: string): { named: string | undefined; path: string } {
  const [, named, path = ''] = /^(?:(files|lmdb|node-lmdb):)?(.*)$/s.exec(location) ?? []
  return { named, path }
}

/** Finds the store at a path, which may start with its kind. It only looks. */
export function detect(location: string, create: boolean | undefined): LocalStore {
  const { named, path } = splitKind(location)
  if (path === '') throw usageError('The path of the store is empty.')
  const full = resolve(path)
  // People point at the store's own folder as often as at the directory that holds it.
  const folder = [FILES, LMDB].find((name) => name === basename(full) && kindsIn(full).length === 0)
  const directory = folder ? dirname(full) : full
  const wantsFiles = named ? named === 'files' : folder && folder === FILES
  const [kind, other] = kindsIn(directory).filter(
    (one) => wantsFiles === undefined || wantsFiles === (one === 'files'),
  )

  if (other) throw usageError(`"${path}" holds both files and LMDB. Put files: or lmdb: before the path.`)
  if (kind) return { kind, directory }
  if (exists(full) && !statSync(full).isDirectory())
    throw new Failure(Exit.notFound, `"${path}" is a file, but a store is a directory.`)
  if (create && isInsideStore(join(directory, FILES)))
    throw usageError("A store cannot be made inside another's own folder.")
  if (create && !named && /^[\w.-]{2,}:/.test(path))
    throw usageError(
      `"${path}" starts with none of files:, lmdb:, node-lmdb: and redis://. If it is a directory, put ./ before it.`,
    )
  if (create)
    return { kind: (named ?? (folder === LMDB ? 'lmdb' : 'files')) as LocalStore['kind'], directory }
  const what = exists(full) ? `holds no ${named ?? 'rxstash'} store` : 'does not exist'
  const remedy = create === false ? ' Add --create to make a store there.' : storesBelow(path)
  throw new Failure(Exit.notFound, `"${path}" ${what}.${remedy}`)
}

/** People also point at the directory above, where each application has a folder. */
function storesBelow(path: string): string {
  let names: string[]
  try {
    names = readdirSync(path)
  } catch {
    return ''
  }
  const found = names
    .map((name) => join(path, name))
    .filter((inner) => [FILES, LMDB].some((folder) => existsSync(join(inner, folder))))
  const shown = found.slice(0, MAX_SUGGESTIONS).map((inner) => `"${inner}"`)
  if (found.length > shown.length) shown.push('others')
  return found.length > 0 ? ` Inside it, try ${shown.join(' or ')}.` : ''
}

/** The store's own folder, whatever links lead to it. */
export function storeFolderOf({ kind, directory }: LocalStore): string {
  const folder = join(directory, kind === 'files' ? FILES : LMDB)
  return exists(folder) ? realpathSync(folder) : folder
}

/** Whether a path lies in the folder that a store keeps to. */
export function isInsideStore(path: string): boolean {
  return dirname(resolve(path))
    .split(sep)
    .some((name) => name === FILES || name === LMDB)
}

function kindsIn(directory: string): LocalStore['kind'][] {
  const dataFile = join(directory, LMDB, 'data.mdb')
  const kinds: LocalStore['kind'][] = exists(join(directory, FILES)) ? ['files'] : []
  return exists(dataFile) ? [...kinds, bindingOf(dataFile)] : kinds
}

/** `node-lmdb` writes version 1 of LMDB's format. Whatever else is there is for the store to judge. */
function bindingOf(dataFile: string): LocalStore['kind'] {
  const start = Buffer.alloc(32)
  const descriptor = openSync(dataFile, 'r')
  try {
    readSync(descriptor, start)
  } finally {
    closeSync(descriptor)
  }
  const magicAt = start.subarray(0, 28).indexOf(LMDB_MAGIC)
  return magicAt >= 0 && start.readUInt16LE(magicAt + LMDB_MAGIC.length) === 1 ? 'node-lmdb' : 'lmdb'
}

/** Unlike `existsSync`, it does not take a directory that may not be read for one that is missing. */
function exists(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) !== undefined
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return false
    throw error
  }
}
