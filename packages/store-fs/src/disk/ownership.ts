import { dirname } from 'node:path'
import { andThen, run, type Steps, wait } from '@rxstash/core/adapter'
import { type Disk, ifExists } from './disk.js'
import { type Changes, onBehalfOf, type Owner } from './on-behalf.js'

/** How soon root notices that a store has changed hands. */
const RECHECK_MS = 1000

/** A disk on which a run as root leaves nothing that locks out the owner of the store at `root`. */
export function keepingOwner(disk: Disk, root: string): Disk {
  if (process.getuid?.() !== 0 && process.geteuid?.() !== 0) return disk
  let known: { readonly changes: Changes; readonly until: number } | undefined

  function* findChanges(): Steps<Changes> {
    const { owner, exists } = yield* findOwner(disk, root)
    const changes = owner.uid === 0 ? disk : onBehalfOf(owner, root, disk)
    known = exists ? { changes, until: performance.now() + RECHECK_MS } : undefined
    return changes
  }

  function change<Name extends keyof Changes>(name: Name): Changes[Name] {
    const make = (changes: Changes, parameters: unknown[]): unknown =>
      (changes[name] as (...all: unknown[]) => unknown)(...parameters)
    const call = (...parameters: unknown[]): unknown => {
      const makesStore = name === 'mkdir' && root.startsWith(String(parameters[0]))
      const changes = known && !makesStore && performance.now() < known.until ? known.changes : undefined
      // A server may have given up its privileges since.
      if (changes === disk || process.geteuid?.() !== 0) return make(disk, parameters)
      if (changes) return make(changes, parameters)
      return andThen(run(findChanges()), (found) => make(found, parameters))
    }
    return call as Changes[Name]
  }

  const openToWrite = change('open')
  return {
    ...disk,
    open: (path, flags, mode) => (flags === 'r' ? disk.open(path, flags) : openToWrite(path, flags, mode)),
    mkdir: change('mkdir'),
    rename: change('rename'),
    unlink: change('unlink'),
    rmdir: change('rmdir'),
    rm: change('rm'),
    chmod: change('chmod'),
    utimes: change('utimes'),
  }
}

/** Whoever owns the store's folder or, until there is one, the nearest directory above it. */
function* findOwner(disk: Disk, root: string): Steps<{ owner: Owner; exists: boolean }> {
  const own = yield* wait(ifExists(() => disk.lstat(root)))
  // A user's link makes the store that user's, wherever it leads.
  if (own && (own.uid !== 0 || !own.isSymbolicLink())) return { owner: own, exists: true }
  for (let path = root; ; path = dirname(path)) {
    const owner = yield* wait(ifExists(() => disk.stat(path)))
    if (owner) return { owner, exists: path === root }
  }
}
