import { randomBytes } from 'node:crypto'
import fs from 'node:fs'
import { join } from 'node:path'
import type { WriteHints } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { tempDirectory } from '../../../test/support/directories.js'
import { openCache } from '../../../test/support/stores.js'

export const hints: WriteHints = {
  pinned: false,
  lease: false,
  tags: [],
  staleAt: Infinity,
  keepMs: Infinity,
}

export const stored = (text: string) => ({
  bytes: Buffer.from(text),
  revision: randomBytes(8).toString('hex'),
})

/** The paths of all that lies below a directory. */
export function tree(...path: string[]) {
  const root = join(...path)
  if (!fs.existsSync(root)) return []
  return fs.readdirSync(root, { recursive: true, encoding: 'utf8' }).map((name) => join(root, name))
}

/** What lies in one of the store's own folders. */
export const inside = (directory: string, folder: string) => tree(directory, 'rxstash-files', folder)

export const entryFiles = (directory: string) =>
  inside(directory, 'entries').filter((path) => fs.statSync(path).isFile())

export const bytesOnDisk = (directory: string) =>
  entryFiles(directory).reduce((sum, path) => sum + fs.statSync(path).size, 0)

/** The file that holds `text`. */
export function fileWith(directory: string, text: string) {
  const file = entryFiles(directory).find((path) => fs.readFileSync(path).includes(text))
  if (!file) throw new Error(`No file holds ${text}.`)
  return file
}

/** A cache in a new directory. */
export function openFiles(inline = true) {
  const directory = tempDirectory()
  const store = fsStore({ directory, inline })
  return { directory, store, ...openCache(store) }
}

/** The start of a program that file modes must bind, which they do not do to root. */
export const DROP_PRIVILEGES = `
  if (process.getuid() === 0) {
    process.setgid(65534)
    process.setuid(65534)
  }
`

/** A directory in which a program can write after {@link DROP_PRIVILEGES}. */
export function unprivilegedDirectory() {
  const directory = tempDirectory()
  if (process.getuid?.() === 0) fs.chownSync(directory, 65534, 65534)
  return directory
}
