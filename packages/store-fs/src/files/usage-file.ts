import { crc32 } from 'node:zlib'
import type { Usage } from '@rxstash/core'
import { run, type Steps, wait } from '@rxstash/core/adapter'
import { createFile } from '../disk/create.js'
import { bestEffort, type Disk, ifExists, writeFully } from '../disk/disk.js'
import type { Envelope } from './envelope.js'

const FIELDS = ['entries', 'bytes', 'pinnedBytes'] as const
export type Totals = Record<(typeof FIELDS)[number], number>

/** Both sums only grow, so a scan can tell how much changed while it ran. */
export interface UsageCounters {
  /** Random. It tells whether the file was replaced meanwhile. */
  readonly id: number
  /** Whether a scan has ever set the sums. Until then they hold only changes. */
  counted: boolean
  readonly added: Totals
  readonly removed: Totals
}

const CHECKSUM_START = 64
const SIZE = 68

export function zeroTotals(): Totals {
  return { entries: 0, bytes: 0, pinnedBytes: 0 }
}

type Counted = Pick<Envelope, 'lease' | 'pinned' | 'size'>

export function addEntry(totals: Totals, { lease, pinned, size }: Counted): void {
  if (lease) return
  totals.entries++
  totals.bytes += size
  if (pinned) totals.pinnedBytes += size
}

/** Adds only the difference, or a first scan would take each rewrite during it for an entry that it missed. */
export function addChange({ added, removed }: UsageCounters, old?: Counted, written?: Counted): void {
  const [before, after] = [zeroTotals(), zeroTotals()]
  if (old) addEntry(before, old)
  if (written) addEntry(after, written)
  for (const field of FIELDS) {
    const difference = after[field] - before[field]
    if (difference > 0) added[field] += difference
    else removed[field] -= difference
  }
}

export function usageIn({ added, removed }: UsageCounters): Usage {
  const usage = zeroTotals()
  for (const field of FIELDS) usage[field] = added[field] - removed[field]
  return usage
}

/** Corrects `counters` by what a scan found. The truth differs from that by at most the changes since `before`. */
export function reconcile(counters: UsageCounters, before: UsageCounters, found: Usage): void {
  const { added, removed } = counters
  for (const field of FIELDS) {
    const stated = added[field] - removed[field]
    const most = found[field] + added[field] - before.added[field]
    const least = Math.max(0, found[field] - (removed[field] - before.removed[field]))
    const corrected = counters.counted ? Math.max(least, Math.min(most, stated)) : most
    if (corrected > stated) added[field] += corrected - stated
    else removed[field] += stated - corrected
  }
  counters.counted = true
}

/** The store's running totals, in a small file. It is only a summary: without it, they are counted again. */
export class UsageFile {
  constructor(
    private readonly path: string,
    private readonly disk: Disk,
  ) {}

  /** Gives nothing if the file is missing, damaged or being written. */
  read(): Steps<UsageCounters | undefined> {
    return this.access()
  }

  /** Applies `change` to the counters, if there are any. Only the lock's holder may call it, and it never fails. */
  *update(change: (counters: UsageCounters) => void): Steps<void> {
    if (!(yield* bestEffort(() => run(this.access(change))))) yield* this.discard()
  }

  /** The counters, created if there are none. Only the lock's holder may call it. */
  *readOrCreate(): Steps<UsageCounters> {
    const existing = yield* this.read()
    if (existing) return existing
    const counters = { id: Math.random(), counted: false, added: zeroTotals(), removed: zeroTotals() }
    const fd = yield* createFile(this.disk, this.path, 'w')
    try {
      yield* writeFully(this.disk, fd, serialize(counters), 0)
    } finally {
      yield* wait(this.disk.close(fd))
    }
    return counters
  }

  *discard(): Steps<void> {
    yield* bestEffort(() => this.disk.unlink(this.path))
  }

  /** Reads the counters and, given a `change`, writes them back. */
  private *access(change?: (counters: UsageCounters) => void): Steps<UsageCounters | undefined> {
    const { disk } = this
    const fd = yield* wait(ifExists(() => disk.open(this.path, change ? 'r+' : 'r')))
    if (fd === undefined) return undefined
    try {
      const bytes = Buffer.allocUnsafe(SIZE)
      const counters = (yield* wait(disk.read(fd, bytes, 0, SIZE, 0))) === SIZE ? parse(bytes) : undefined
      if (change && counters) {
        change(counters)
        yield* writeFully(disk, fd, serialize(counters), 0)
      } else if (change) yield* this.discard()
      return counters
    } finally {
      yield* wait(disk.close(fd))
    }
  }
}

function serialize({ id, counted, added, removed }: UsageCounters): Buffer {
  const bytes = Buffer.allocUnsafe(SIZE)
  const numbers = [
    id,
    Number(counted),
    ...FIELDS.map((field) => added[field]),
    ...FIELDS.map((field) => removed[field]),
  ]
  numbers.forEach((number, index) => bytes.writeDoubleBE(number, 8 * index))
  bytes.writeUInt32BE(crc32(bytes.subarray(0, CHECKSUM_START)), CHECKSUM_START)
  return bytes
}

function parse(bytes: Buffer): UsageCounters | undefined {
  if (bytes.readUInt32BE(CHECKSUM_START) !== crc32(bytes.subarray(0, CHECKSUM_START))) return undefined
  const at = (index: number): number => bytes.readDoubleBE(8 * index)
  const totals = (first: number): Totals => ({
    entries: at(first),
    bytes: at(first + 1),
    pinnedBytes: at(first + 2),
  })
  return { id: at(0), counted: at(1) === 1, added: totals(2), removed: totals(5) }
}
