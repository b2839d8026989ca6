// LMDB's pages as a 64-bit build lays them out, read just far enough to see whether LMDB can follow them.

export type ReadAt = (position: number, length: number) => Buffer

/** Where things are after the header of either of the first two pages. */
const Meta = {
  address: 8,
  mapSize: 16,
  pageSize: 24,
  freeFlags: 28,
  freeRoot: 64,
  mainFlags: 76,
  mainEntries: 104,
  mainRoot: 112,
  lastPage: 120,
  transaction: 128,
  end: 136,
}
/** Counted back from the end of a page's header. */
const Header = { flags: 6, lower: 4, upper: 2 }
const Node = { flags: 4, keySize: 6, key: 8 }
const Page = { branch: 1, leaf: 2, meta: 8, anyKind: 0x6f }
const OVERFLOWING_NODE = 1
const NAMED_DATABASE_NODE = 2
const INTEGER_KEYS = 8
/** Those of a fixed address, of the order of keys, and of encryption. */
const LAYOUT_FLAGS = 0x207f
const NO_PAGE = 2 ** 64
const MAX_FILE_SIZE = 2 ** 44
/** Keeps opening quick. Those nearest the roots come first, since most reads pass through them. */
const MAX_CHECKED_PAGES = 256

interface DataFile {
  readonly readAt: ReadAt
  readonly headerSize: number
  readonly pageSize: number
  /** How many pages are both in the file and in use. */
  readonly pageCount: number
}

/** Whether the two meta pages and the top of each tree make sense. In a short file, every page must. */
export function looksSound(readAt: ReadAt, size: () => number, headerSize: number): boolean {
  const pageSize = readAt(headerSize + Meta.pageSize, 4).readUInt32LE()
  if (pageSize < 256 || pageSize > 65_536 || !Number.isInteger(Math.log2(pageSize))) return false
  const readMetas = (): [Buffer, Buffer] => [
    readAt(0, headerSize + Meta.end),
    readAt(pageSize, headerSize + Meta.end),
  ]
  const pages = readMetas()
  const meta = latestMeta(pages, headerSize, pageSize)
  const present = Math.floor(size() / pageSize)
  if (!meta || present < 2) return false

  const used = wordAt(meta, Meta.lastPage) + 1
  const file = { readAt, headerSize, pageSize, pageCount: Math.min(present, used) }
  // A sound file is short too if its last pages were freed before they were written.
  const budget = present < used ? Infinity : MAX_CHECKED_PAGES
  const isSound =
    isTree(file, wordAt(meta, Meta.mainRoot), budget, wordAt(meta, Meta.mainEntries)) &&
    isTree(file, wordAt(meta, Meta.freeRoot), budget)
  // Another process that has committed meanwhile may have reused the pages.
  return isSound || !Buffer.concat(pages).equals(Buffer.concat(readMetas()))
}

function latestMeta(pages: [Buffer, Buffer], headerSize: number, pageSize: number): Buffer | undefined {
  const [first, second] = [pages[0].subarray(headerSize), pages[1].subarray(headerSize)]
  const isMeta = (page: Buffer): boolean => {
    const meta = page.subarray(headerSize)
    return (
      kindOf(page, headerSize) === Page.meta &&
      meta.compare(first, 0, Meta.address, 0, Meta.address) === 0 &&
      meta.readUInt32LE(Meta.pageSize) === pageSize &&
      (meta.readUInt16LE(Meta.freeFlags) & LAYOUT_FLAGS) === INTEGER_KEYS &&
      meta.readUInt16LE(Meta.mainFlags) === 0 &&
      wordAt(meta, Meta.mapSize) < MAX_FILE_SIZE &&
      wordAt(meta, Meta.lastPage) * pageSize < MAX_FILE_SIZE
    )
  }
  // Commits alternate between the two. A changed number would bring back the commit before the last.
  const [even, odd] = [wordAt(first, Meta.transaction), wordAt(second, Meta.transaction)]
  const alternate = even % 2 === 0 && (Math.abs(even - odd) === 1 || even + odd === 0)
  if (!alternate || !pages.every(isMeta)) return undefined
  return even > odd ? first : second
}

function isTree(file: DataFile, root: number, budget: number, statedEntries?: number): boolean {
  const { readAt, headerSize, pageSize, pageCount } = file
  const numbers = new Set(root === NO_PAGE ? [] : [root])
  let entries = 0
  for (const number of numbers) {
    if (budget-- <= 0) return true
    if (number >= pageCount) return false
    const page = readAt(number * pageSize, pageSize)
    const kind = kindOf(page, headerSize)
    const nodes = nodesOf(page, headerSize)
    if (wordAt(page, 0) !== number || !nodes) return false
    if (kind === Page.leaf) {
      if (!nodes.every((node) => holdsValue(file, page, node))) return false
      entries += nodes.length
    } else {
      const expected = numbers.size + nodes.length
      for (const node of nodes) numbers.add(page.readUIntLE(node, 6))
      if (kind !== Page.branch || numbers.size !== expected) return false
    }
  }
  return entries === (statedEntries ?? entries)
}

/** Where a page's nodes start, unless it has none or one of their keys lies outside it. */
function nodesOf(page: Buffer, headerSize: number): number[] | undefined {
  // The later format counts offsets from the end of the header.
  const base = headerSize === 24 ? headerSize : 0
  const lower = base + page.readUInt16LE(headerSize - Header.lower)
  const upper = base + page.readUInt16LE(headerSize - Header.upper)
  if (lower <= headerSize || lower % 2 !== 0 || lower > upper || upper > page.length) return undefined
  const nodes: number[] = []
  let lowest = Infinity
  for (let at = headerSize; at < lower; at += 2) {
    const node = base + page.readUInt16LE(at)
    if (node + Node.key > page.length || keyEnd(page, node) > page.length) return undefined
    lowest = Math.min(lowest, node)
    nodes.push(node)
  }
  return lowest === upper ? nodes : undefined
}

function holdsValue(file: DataFile, page: Buffer, node: number): boolean {
  const { headerSize, pageSize, pageCount } = file
  const flags = page.readUInt16LE(node + Node.flags)
  const size = page.readUInt32LE(node)
  const start = keyEnd(page, node)
  if (flags !== OVERFLOWING_NODE) return (flags & ~NAMED_DATABASE_NODE) === 0 && start + size <= pageSize
  return start + 8 <= pageSize && wordAt(page, start) * pageSize + headerSize + size <= pageCount * pageSize
}

function keyEnd(page: Buffer, node: number): number {
  return node + Node.key + page.readUInt16LE(node + Node.keySize)
}

function kindOf(page: Buffer, headerSize: number): number {
  return page.readUInt16LE(headerSize - Header.flags) & Page.anyKind
}

function wordAt(bytes: Buffer, offset: number): number {
  return Number(bytes.readBigUInt64LE(offset))
}
