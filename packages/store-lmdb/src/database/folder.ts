import { closeSync, fsyncSync, mkdirSync, openSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const DATA_FILE = 'data.mdb'
export const LOCK_FILE = 'lock.mdb'

/** The store's own folder, which is private even if the user's directory is not. */
export function folderIn(directory: string): string {
  return join(directory, 'rxstash-lmdb')
}

/** Tells the data file from another that takes its place. `undefined` if there is none. */
export function identifyDataFile(folder: string): bigint | undefined {
  return statSync(join(folder, DATA_FILE), { bigint: true, throwIfNoEntry: false })?.ino
}

/** Makes the folder and its parents, so that they survive a power cut. */
export function makeFolder(folder: string): void {
  const first = mkdirSync(folder, { recursive: true, mode: 0o700 })
  if (first === undefined) return
  for (let made = folder; made.length >= first.length; made = dirname(made)) flushFolder(dirname(made))
}

/** LMDB flushes what its file holds, but not the file's name. */
export function flushFolder(folder: string): void {
  // Windows cannot open a directory, and journals names by itself.
  if (process.platform === 'win32') return
  const descriptor = openSync(folder, 'r')
  try {
    fsyncSync(descriptor)
  } finally {
    closeSync(descriptor)
  }
}
