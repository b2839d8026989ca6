// LMDB trusts its file: reading a page that is missing from the map kills the process. So look first.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { RxstashError } from '@rxstash/core'
import type { Binding } from '../bindings/binding.js'
import { unreadable } from './errors.js'
import { DATA_FILE } from './folder.js'

const MAGIC = Buffer.from('dec0efbe', 'hex')
/** Each binding has its own version of LMDB's format. */
const FORMATS = new Map([
  [1, { binding: 'node-lmdb', module: '@rxstash/store-lmdb/node-lmdb', headerSize: 16 }],
  [2, { binding: 'lmdb', module: '@rxstash/store-lmdb', headerSize: 24 }],
])
/** Where things are after the header of either of the first two pages, in a 64-bit build. */
const Meta = {
  version: 4,
  pageSize: 24,
  freeRoot: 64,
  mainRoot: 112,
  lastPage: 120,
  transaction: 128,
  end: 136,
}
const Node = { flags: 4, keySize: 6, key: 8 }
const NO_PAGE = 2 ** 64
const BRANCH_PAGE = 1
const OVERFLOWING_NODE = 1

type ReadAt = (position: number, length: number) => Buffer

/** Throws unless the data file is empty, or a whole one that `binding` wrote. */
export function checkDataFile(folder: string, binding: Binding): void {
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
    const format = magicAt < 0 ? undefined : FORMATS.get(start.readUInt16LE(magicAt + Meta.version))
    if (!format) throw unreadable(folder, 'is not an LMDB file of a known version')
    if (format.binding !== binding.name) {
      const message = `The database in ${JSON.stringify(folder)} was written by ${format.binding}, and ${binding.name} cannot read it. Import lmdbStore from '${format.module}', or use another directory.`
      throw new RxstashError('WRONG_BINDING', message)
    }
    // A 32-bit build has a shorter header, and other offsets.
    if (magicAt === format.headerSize && !isWhole(readAt, size, magicAt)) {
      throw unreadable(folder, 'is cut short or damaged')
    }
  } finally {
    closeSync(descriptor)
  }
}

function isWhole(readAt: ReadAt, size: () => number, headerSize: number): boolean {
  const first = readAt(headerSize, Meta.end)
  const pageSize = first.readUInt32LE(Meta.pageSize)
  if (pageSize < 256 || pageSize > 65_536 || !Number.isInteger(Math.log2(pageSize))) return false
  const second = readAt(pageSize + headerSize, Meta.end)
  const pageCount = Math.floor(size() / pageSize)
  if (pageCount < 2 || second.indexOf(MAGIC) !== 0) return false
  const meta = wordAt(first, Meta.transaction) > wordAt(second, Meta.transaction) ? first : second
  if (wordAt(meta, Meta.lastPage) < pageCount) return true

  // A sound file is short too if its last pages were freed before they were written, so see which are in use.
  const pages = new Set([wordAt(meta, Meta.freeRoot), wordAt(meta, Meta.mainRoot)])
  pages.delete(NO_PAGE)
  for (const number of pages) {
    if (number >= pageCount) return false
    const page = readAt(number * pageSize, pageSize)
    const isBranch = (page.readUInt16LE(headerSize - 6) & BRANCH_PAGE) !== 0
    for (const node of nodesOf(page, headerSize)) {
      if (isBranch) pages.add(node.readUIntLE(0, 6))
      else if (node.readUInt16LE(Node.flags) & OVERFLOWING_NODE) {
        const start = wordAt(node, Node.key + node.readUInt16LE(Node.keySize)) * pageSize
        if (start + headerSize + node.readUInt32LE() > pageCount * pageSize) return false
      }
    }
  }
  return true
}

function* nodesOf(page: Buffer, headerSize: number): Generator<Buffer> {
  // The later format counts offsets from the end of the header.
  const base = headerSize === 24 ? headerSize : 0
  const end = base + page.readUInt16LE(headerSize - 4)
  for (let at = headerSize; at < end; at += 2) yield page.subarray(base + page.readUInt16LE(at))
}

function wordAt(bytes: Buffer, offset: number): number {
  return Number(bytes.readBigUInt64LE(offset))
}
