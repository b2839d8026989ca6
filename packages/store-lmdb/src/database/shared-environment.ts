// Two installed copies of this package may meet in one thread. If each opened the file for itself, node-lmdb
// would crash when the first closed, and one copy's open would block the very thread that ends the other's commit.
import type { Binding, Environment } from '../bindings/binding.js'
import { identifyDataFile } from '../files/folder.js'
import { openEnvironment } from './open-environment.js'

/** Other releases use this too, so a change to it or to the members of `Environment` and its arguments needs a new {@link REGISTRY}. */
interface Shared {
  readonly environment: Environment
  readonly file: bigint | undefined
  users: number
  /** Resolves when the commits asked for so far are over. */
  idle: Promise<unknown>
}

const REGISTRY = Symbol.for('rxstash.lmdb.environments.1')
const globals = globalThis as { [REGISTRY]?: Map<string, Shared> }

/** The thread's one environment for a folder, given by its real path. The last user to close it closes the file. */
export function shareEnvironment(binding: Binding, folder: string, maxReaders: number): Environment {
  const registry = (globals[REGISTRY] ??= new Map<string, Shared>())
  const name = `${binding.name} ${folder}`
  const found = registry.get(name)
  const shared = found && found.file === identifyDataFile(folder) ? found : open(binding, folder, maxReaders)
  registry.set(name, shared)
  shared.users++
  const { environment } = shared

  return {
    read: (query) => environment.read(query),
    commit(always, blocks) {
      const outcomes = shared.idle.then(() => environment.commit(always, blocks))
      shared.idle = outcomes.catch(() => undefined)
      return outcomes
    },
    async close() {
      if (--shared.users > 0) return
      if (registry.get(name) === shared) registry.delete(name)
      await environment.close()
    },
  }
}

function open(binding: Binding, folder: string, maxReaders: number): Shared {
  const environment = openEnvironment(binding, folder, maxReaders)
  return { environment, file: identifyDataFile(folder), users: 0, idle: Promise.resolve() }
}
