// Keeps a run as root from leaving files that lock out the user whose directory it is.
import fs from 'node:fs'
import { dirname, join } from 'node:path'
import { RxstashError } from '@rxstash/core'

const { O_DIRECTORY, O_NOFOLLOW, O_RDONLY } = fs.constants

export function isRoot(): boolean {
  return process.geteuid?.() === 0
}

/** Makes a folder and its parents, each for the owner of the directory above it. */
export function makeFolderForOwner(folder: string, mode: number): void {
  if (fs.existsSync(folder)) return
  makeFolderForOwner(dirname(folder), mode)
  // With `recursive`, a folder that another process has just made is no error.
  if (fs.mkdirSync(folder, { recursive: true, mode }) === undefined) return
  giveAndClose(fs.openSync(folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW), fs.statSync(dirname(folder)))
}

/** Throws if root would follow a user's link to a folder that is not that user's. */
export function checkFolderLink(folder: string): void {
  if (!isRoot()) return
  const { uid } = fs.lstatSync(folder)
  if (uid !== 0 && uid !== fs.statSync(folder).uid) throw plantedLink(folder)
}

/** Makes, for the folder's owner, the files that LMDB would make for root. It opens none that exists, which would drop its locks. */
export function makeFilesForOwner(folder: string, names: readonly string[]): void {
  const owner = isRoot() ? fs.statSync(folder) : undefined
  if (!owner?.uid) return
  for (const path of names.map((name) => join(folder, name))) {
    try {
      giveAndClose(fs.openSync(path, 'wx', 0o600), owner)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
      // LMDB would write through a link.
      const isLink = fs.lstatSync(path).isSymbolicLink() || fs.statSync(path).nlink > 1
      if (isLink && fs.statSync(path, { throwIfNoEntry: false })?.uid !== owner.uid) throw plantedLink(path)
    }
  }
}

/** Names the cause and the remedy if `cause` comes from a folder or files that root has left. */
export function explainOwnership(cause: unknown, folder: string, names: readonly string[]): unknown {
  const user = process.geteuid?.()
  const { code, message } = Object(cause) as { code?: unknown; message?: unknown }
  if (!user || (code !== 'EACCES' && !String(message).includes('Permission denied'))) return cause
  const paths = [folder, ...names.map((name) => join(folder, name))]
  const isHidden = ownerOf(folder) === undefined && ownerOf(dirname(dirname(folder))) === user
  const leftover = isHidden ? dirname(folder) : folder
  if (![leftover, ...paths].some((path) => ownerOf(path) === 0)) return cause
  const shown = JSON.stringify(leftover)
  const text = `The LMDB files in ${shown} belong to root, as after a run with sudo. Give them back with: sudo chown -R ${String(user)} ${shown}`
  return new RxstashError('STORE_FAILED', text, { cause })
}

function ownerOf(path: string): number | undefined {
  try {
    return fs.statSync(path).uid
  } catch {
    return undefined
  }
}

function giveAndClose(descriptor: number, { uid, gid }: fs.Stats): void {
  try {
    if (uid !== 0) fs.fchownSync(descriptor, uid, gid)
  } catch {
    // The file system has no owners, or the container forbids this. Root's own caching goes on.
  } finally {
    fs.closeSync(descriptor)
  }
}

function plantedLink(path: string): RxstashError {
  return new RxstashError(
    'STORE_FAILED',
    `Root does not follow the link at ${JSON.stringify(path)}, in another user's database. Remove it, or run as that user.`,
  )
}
