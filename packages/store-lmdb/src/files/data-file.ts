// LMDB trusts its file: reading a page that is missing from the map kills the process. So look first.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { RxstashError } from '@rxstash/core'
import { unreadable } from '../errors.js'
import { DATA_FILE } from './folder.js'
import { looksSound, type ReadAt } from './pages.js'

const MAGIC = Buffer.from('dec0efbe', 'hex')
/** Each binding has its own version of LMDB's format. */
const FORMATS = new Map([
  [1, { binding: 'node-lmdb', module: '@rxstash/store-lmdb/node-lmdb', headerSize: 16 }],
  [2, { binding: 'lmdb', module: '@rxstash/store-lmdb', headerSize: 24 }],
])
const VERSION_AT = 4

/** Throws unless the data file is empty, or one that the named binding wrote and that looks sound. */
export function checkDataFile(folder: string, bindingName: string): void {
  const descriptor = openSync(join(folder, DATA_FILE), 'r')
  const readAt: ReadAt = (position, length) => {
    const bytes = Buffer.alloc(length)
    readSync(descriptor, bytes, 0, length, position)
    return bytes
  }
  const size = (): number => fstatSync(descriptor).size
  try {
    if (size() === 0) return
    const start = readAt(0, 32)
    const magicAt = start.subarray(0, 28).indexOf(MAGIC)
    const format = magicAt < 0 ? undefined : FORMATS.get(start.readUInt16LE(magicAt + VERSION_AT))
    if (!format) throw unreadable(folder, 'is not an LMDB file of a known version')
    if (format.binding !== bindingName) {
      const message = `The database in ${JSON.stringify(folder)} was written by ${format.binding}, and ${bindingName} cannot read it. Import lmdbStore from '${format.module}', or use another directory.`
      throw new RxstashError('WRONG_BINDING', message)
    }
    // A 32-bit build has a shorter header, and other offsets.
    if (magicAt === format.headerSize && !looksSound(readAt, size, magicAt)) {
      throw unreadable(folder, 'is cut short or damaged')
    }
  } finally {
    closeSync(descriptor)
  }
}
