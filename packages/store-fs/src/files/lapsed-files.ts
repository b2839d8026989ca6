import { run, type Steps, wait } from '@rxstash/core/adapter'
import { bestEffort, ifExists, pooledDisk, readFully } from '../disk/disk.js'
import { pooled } from '../disk/pacing.js'
import type { Directory } from './directory.js'
import { FILE_NAME, GROUP_NAME } from './layout.js'
import { readHeads } from './scan.js'
import { usageIn } from './usage-file.js'
import { writeFile } from './write-file.js'

/** A pass lists whole directories. In a store of more entries than this, it starts that much more seldom. */
const CHEAP_TO_LIST = 4096
/** The first step of a pass is this many times as long as the others, to be worth its listing. */
const FIRST_STEP_FACTOR = 4
/** For this long after a whole pass, only this process's own writes are expected to lapse unseen. */
const TRUST_MS = 1000
const MAX_CURSOR_SIZE = 256

/** A walk over the entries' paths, in order. */
interface Pass {
  readonly paths: AsyncGenerator<string>
  /** When the first of the entries so far lapses. `-Infinity` if the pass began part of the way through. */
  firstLapse: number
}

/** Finds lapsed entries, a few files at a time. A cursor file lets a process go on where the last one stopped. */
export class LapsedFiles {
  private pass: Pass | undefined
  private firstLapse = -Infinity
  private passedAt = 0
  private hasLooked = false

  constructor(private readonly directory: Directory) {}

  noteWrite(lapsesAt: number): void {
    this.firstLapse = Math.min(this.firstLapse, lapsesAt)
    if (this.pass) this.pass.firstLapse = Math.min(this.pass.firstLapse, lapsesAt)
  }

  /** Notes that every entry has just been seen. */
  noteScan(firstLapse: number): void {
    this.firstLapse = firstLapse
    this.passedAt = performance.now()
  }

  async find(now: number, limit: number): Promise<string[]> {
    if (now < this.firstLapse && performance.now() - this.passedAt < TRUST_MS) return []
    if (limit === Infinity) return this.advance(this.passFrom(''), now, limit)
    if (this.pass) return this.advance(this.pass, now, limit)

    const { schedule, usageFile } = this.directory
    const counters = await schedule(usageFile.read())
    // A process's first write waits for this, so it lists no large store.
    const chance = this.hasLooked ? Math.random() : 1
    this.hasLooked = true
    if (counters && chance * usageIn(counters).entries > CHEAP_TO_LIST) return []
    this.pass = this.passFrom(await schedule(this.readCursor()))
    return this.advance(this.pass, now, limit * FIRST_STEP_FACTOR)
  }

  private passFrom(cursor: string): Pass {
    return { paths: pathsAfter(this.directory, '', cursor), firstLapse: cursor ? -Infinity : Infinity }
  }

  private async advance(pass: Pass, now: number, limit: number): Promise<string[]> {
    const paths: string[] = []
    while (paths.length < limit) {
      const next = await pass.paths.next()
      if (next.done) break
      paths.push(next.value)
    }

    const keys: string[] = []
    for await (const batch of readHeads(this.directory, paths)) {
      for (const { envelope } of batch) {
        if (!envelope || envelope.pinned) continue
        pass.firstLapse = Math.min(pass.firstLapse, envelope.lapsesAt)
        if (envelope.lapsesAt <= now) keys.push(envelope.key)
      }
    }

    if (pass !== this.pass) return keys
    const cursor = paths[limit - 1]
    if (cursor === undefined) {
      this.pass = undefined
      this.noteScan(pass.firstLapse)
    }
    await this.directory.schedule(bestEffort(() => run(this.writeCursor(cursor))))
    return keys
  }

  /** It is only compared with paths, so a torn or damaged one costs no more than a part of one pass. */
  private *readCursor(): Steps<string> {
    const { disk, layout } = this.directory
    const bytes = Buffer.alloc(MAX_CURSOR_SIZE)
    let length = 0
    yield* bestEffort(async () => {
      const fd = await disk.open(layout.cursorFile, 'r')
      try {
        length = await run(readFully(disk, fd, bytes))
      } finally {
        await disk.close(fd)
      }
    })
    return bytes.toString('latin1', 0, length)
  }

  private *writeCursor(cursor: string | undefined): Steps<void> {
    const { disk, layout } = this.directory
    // Writing over a file makes ext4 flush it.
    yield* wait(ifExists(() => disk.unlink(layout.cursorFile)))
    if (cursor !== undefined) yield* writeFile(disk, layout.cursorFile, [Buffer.from(cursor)], false)
  }
}

/** The paths of the entries at `group` and below that sort after `cursor`. It lists no directory that lies before. */
async function* pathsAfter(directory: Directory, group: string, cursor: string): AsyncGenerator<string> {
  const names = await pooled(listOnce(directory.layout.entries + group))
  for (const name of names.sort()) {
    const path = group + name
    if (path <= cursor && !cursor.startsWith(`${path}/`)) continue
    if (FILE_NAME.test(name)) yield path
    else if (GROUP_NAME.test(name)) yield* pathsAfter(directory, `${path}/`, cursor)
  }
}

function* listOnce(path: string): Steps<string[]> {
  return (yield* wait(ifExists(() => pooledDisk.readdir(path)))) ?? []
}
