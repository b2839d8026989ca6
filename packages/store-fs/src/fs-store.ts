import type { MaybePromise, Store, Stored } from '@rxstash/core'
import {
  andThen,
  attempt,
  checkOptionNames,
  failingStore,
  PendingWork,
  run,
  type Steps,
} from '@rxstash/core/adapter'
import { inlineDisk, pooledDisk } from './disk/disk.js'
import { paced, pacedRead, pooledRead } from './disk/pacing.js'
import { deleteEntry, setEntry } from './files/changes.js'
import { MAX_INLINE_SIZE, openDirectory } from './files/directory.js'
import { explain } from './files/failures.js'
import { FileSpace } from './files/file-space.js'
import { lapseTimeOf } from './files/envelope.js'
import { LapsedFiles } from './files/lapsed-files.js'
import { entryPathOf } from './files/layout.js'
import { listKeys } from './files/listing.js'
import { retryIfLockLost } from './files/lock.js'
import { NOT_SMALL, readHead, readSmall, readStored, revisionOf, TOO_LARGE } from './files/read-file.js'
import { cleanUp } from './files/cleanup.js'
import { LockPollingFeed } from './files/lock-polling-feed.js'
import { type FsStoreOptions, resolveDirectory, parseInline } from './options.js'

/**
 * A store with one file per entry, which any number of processes can share.
 *
 * @example
 * ```ts
 * const cache = createCache({ store: fsStore({ directory: './cache' }), converter: msgpackConverter() })
 * ```
 */
export function fsStore(options: FsStoreOptions): Store {
  checkOptionNames('fsStore', options, ['directory', 'inline'])
  const inline = parseInline(options.inline)
  try {
    return createStore(resolveDirectory(options.directory), inline)
  } catch (error) {
    return failingStore(error)
  }
}

function createStore(path: string, inline: boolean): Store {
  const directory = openDirectory(path, inline)
  const { disk, layout } = directory
  // The feed polls on this thread, and needs directory timestamps, which Windows does not keep on every disk.
  const hasFeed = inline && process.platform !== 'win32'
  const lapsed = new LapsedFiles(directory)
  const space = new FileSpace(directory, (firstLapse) => {
    lapsed.noteScan(firstLapse)
  })
  const changes = new PendingWork()
  const pathOf = (key: string): string => layout.entries + entryPathOf(key)

  function fail(error: unknown): never {
    throw explain(error, layout)
  }

  function readPooled(key: string): Promise<Stored | undefined> {
    return pooledRead(readStored(pooledDisk, pathOf(key), key, Infinity)) as Promise<Stored | undefined>
  }

  /** Leaves a file of more than `maxSize` bytes to the thread pool. */
  function readInline(key: string, maxSize: number): MaybePromise<Stored | undefined> {
    const path = pathOf(key)
    const small = readSmall(path, key)
    if (small !== NOT_SMALL) return small
    return andThen(run(readStored(inlineDisk, path, key, maxSize)), (stored) =>
      stored === TOO_LARGE ? readPooled(key) : stored,
    )
  }

  function change(work: () => Steps<boolean>): MaybePromise<boolean> {
    return changes.track(attempt(() => paced(retryIfLockLost(work)), fail))
  }

  return {
    get: (key) =>
      attempt(() => (inline ? pacedRead(() => readInline(key, MAX_INLINE_SIZE)) : readPooled(key)), fail),
    getSync: (key) => attempt(() => readInline(key, Infinity), fail) as Stored | undefined,
    revision(key) {
      // It backs the memory tier, whose hits should be synchronous, so it does not wait for a turn.
      const steps = readHead(disk, pathOf(key))
      return andThen(inline ? run(steps) : pooledRead(steps), (head) => revisionOf(key, head))
    },
    set(key, stored, expected, hints) {
      lapsed.noteWrite(lapseTimeOf(hints))
      return change(() => setEntry(directory, key, stored, expected, hints))
    },
    delete: (key, expected) => change(() => deleteEntry(directory, key, expected)),
    list: (prefix) => listKeys(directory, prefix),
    keysWithTag: (tag, prefix) => listKeys(directory, prefix, tag),
    ...(hasFeed && { watch: (listener: () => void) => new LockPollingFeed(layout.freeLock, listener) }),
    lapsedKeys: (now, limit) => changes.track(lapsed.find(now, limit)),
    space,
    async tidy() {
      await cleanUp(directory)
      await space.recount()
    },
    close: () => changes.idle(),
  }
}
