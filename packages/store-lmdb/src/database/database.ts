import { realpathSync } from 'node:fs'
import type { Usage } from '@rxstash/core'
import type { Binding, Environment, Snapshot } from '../bindings/binding.js'
import { explain, isLmdbError } from '../errors.js'
import { identifyDataFile } from '../files/folder.js'
import type { Change } from '../layout/changes.js'
import { readHeadStamp } from '../layout/head.js'
import { ZERO_USAGE, readUsage } from '../layout/usage.js'
import { shareEnvironment } from './shared-environment.js'
import { Touches } from './touches.js'
import { WriteQueue } from './write-queue.js'

/** How long reads may go on with a data file that has been deleted or replaced. */
const RECHECK_MS = 100

/** LMDB's locks break if a process opens one file twice, so its stores share. */
const databases = new Map<string, Database>()

/** What the stores of this thread have in common for one folder. It opens the file when it is needed. */
export class Database {
  private readonly queue = new WriteQueue(
    (create) => this.environment(0, create),
    () => this.recover(),
  )
  private readonly touches = new Touches(this.queue)
  private users = 0
  private opened: { environment: Environment; file: bigint | undefined; checkedAt: number } | undefined
  private counted: { stamp: number | undefined; usage: Usage } | undefined

  private constructor(
    private readonly name: string,
    private readonly binding: Binding,
    private readonly folder: string,
    private readonly maxReaders: number,
  ) {}

  /** The database of an existing folder, by whatever path. Each call needs a {@link release}. */
  static acquire(binding: Binding, path: string, maxReaders: number): Database {
    const folder = realpathSync.native(path)
    const name = `${binding.name} ${folder}`
    const database = databases.get(name) ?? new Database(name, binding, folder, maxReaders)
    databases.set(name, database)
    database.users++
    return database
  }

  /** Gives `undefined` if nothing was ever written. */
  read<T>(query: (snapshot: Snapshot) => T): T | undefined {
    try {
      return this.environment(RECHECK_MS, false)?.read(query)
    } catch (error) {
      if (!this.queue.committing) void this.recover()
      throw explain(error, this.maxReaders)
    }
  }

  change(change: Change): Promise<boolean> {
    return this.queue.add(change).catch((error: unknown) => {
      throw explain(error, this.maxReaders)
    })
  }

  touch(key: string): void {
    if (this.opened) this.touches.add(key)
  }

  /** Each write of a batch asks, so the usage rows are added up once for each commit. */
  usage(): Usage {
    const counted = this.read((snapshot) => {
      const stamp = readHeadStamp(snapshot)
      return this.counted && this.counted.stamp === stamp
        ? this.counted
        : { stamp, usage: readUsage(snapshot) }
    })
    this.counted = counted
    return counted?.usage ?? ZERO_USAGE
  }

  /** Resolves when the changes and touches so far are written. */
  flush(): Promise<void> {
    this.touches.flush()
    return this.queue.settled()
  }

  async release(): Promise<void> {
    await this.flush()
    // Closing would crash a commit that is stuck behind another process, so the next user inherits that.
    if (--this.users > 0 || this.queue.committing) return
    databases.delete(this.name)
    await this.closeEnvironment()
  }

  /** The open environment, unless its file has gone: other processes would no longer share that one. */
  private findOpen(recheckMs: number): Environment | undefined {
    const { opened } = this
    if (!opened) return undefined
    const now = Date.now()
    if (this.queue.committing || Math.abs(now - opened.checkedAt) < recheckMs) return opened.environment
    opened.checkedAt = now
    if (identifyDataFile(this.folder) === opened.file) return opened.environment
    void this.closeEnvironment()
    return undefined
  }

  private environment(recheckMs: number, create: boolean): Environment | undefined {
    const found = this.findOpen(recheckMs)
    if (found || (!create && identifyDataFile(this.folder) === undefined)) return found
    const environment = shareEnvironment(this.binding, this.folder, this.maxReaders)
    this.opened = { environment, file: identifyDataFile(this.folder), checkedAt: Date.now() }
    return environment
  }

  /** Once a write of its meta page has failed, LMDB refuses everything until the file is opened again. */
  private async recover(): Promise<void> {
    try {
      this.opened?.environment.read(readHeadStamp)
    } catch (error) {
      if (isLmdbError(error, 'MDB_PANIC')) await this.closeEnvironment().catch(() => undefined)
    }
  }

  private async closeEnvironment(): Promise<void> {
    const { opened } = this
    this.opened = undefined
    await opened?.environment.close()
  }
}
