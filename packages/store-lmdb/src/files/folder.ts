import { randomBytes, randomUUID } from 'node:crypto'
import { closeSync, fsyncSync, mkdirSync, openSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { isRoot, makeFolderForOwner } from './ownership.js'

export const DATA_FILE = 'data.mdb'
export const LOCK_FILE = 'lock.mdb'
export const FILES: readonly string[] = [LOCK_FILE, DATA_FILE]
/** Two pages of data and one of locks, at the largest page size. */
const FIRST_PAGES_SIZE = 3 * 65_536
/** The folder is not the user's to change, or its file system has no such flush. */
const UNFLUSHABLE = ['EACCES', 'EPERM', 'EROFS', 'EINVAL', 'ENOTSUP']

/** The store's own folder, which is private even if the user's directory is not. */
export function folderIn(directory: string): string {
  return join(directory, 'rxstash-lmdb')
}

/** Tells the data file from another that takes its place. `undefined` if there is none. */
export function identifyDataFile(folder: string): bigint | undefined {
  return statSync(join(folder, DATA_FILE), { bigint: true, throwIfNoEntry: false })?.ino
}

/** Makes the folder and its parents, for their owner alone. */
export function makeFolder(folder: string): void {
  if (isRoot()) makeFolderForOwner(folder, 0o700)
  else mkdirSync(folder, { recursive: true, mode: 0o700 })
}

/** LMDB flushes what its file holds, but not the file's name, nor those of the folders around it. */
export function flushNames(folder: string): void {
  flushFolder(folder)
  if (dirname(folder) !== folder) flushNames(dirname(folder))
}

function flushFolder(folder: string): void {
  // Windows cannot open a directory, and journals names by itself.
  if (process.platform === 'win32') return
  try {
    const descriptor = openSync(folder, 'r')
    try {
      fsyncSync(descriptor)
    } finally {
      closeSync(descriptor)
    }
  } catch (error) {
    if (!UNFLUSHABLE.includes((error as NodeJS.ErrnoException).code ?? '')) throw error
  }
}

/**
 * Throws if LMDB has files to make and the disk has no room for them. It would write to its lock file through
 * the map, which kills the process on a full disk, or leave half a data file that nothing can open.
 */
export function checkFreeSpace(folder: string): void {
  const exists = (name: string): boolean => !!statSync(join(folder, name), { throwIfNoEntry: false })?.size
  if (exists(DATA_FILE) && exists(LOCK_FILE)) return
  const probe = join(folder, `room-${randomUUID()}`)
  try {
    writeFileSync(probe, randomBytes(FIRST_PAGES_SIZE), { flag: 'wx', mode: 0o600 })
  } finally {
    rmSync(probe, { force: true })
  }
}
