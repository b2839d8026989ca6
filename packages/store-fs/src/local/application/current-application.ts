// Decides which application is asking for its folder. docs/default-folder.md states the rules.
import { basename, dirname } from 'node:path'
import { RxstashError } from '@rxstash/core'
import { pathOf, scriptsOnStack } from './call-stack.js'
import {
  type Command,
  isCompiled,
  isSingleExecutable,
  mainThreadCommand,
  startDirectory,
  threadCommand,
  workingDirectory,
} from './entry-script.js'
import { launchedProject } from './launched-project.js'
import {
  appWithin,
  contains,
  declares,
  hasManifest,
  type Identity,
  installedPackageOf,
  installRootOf,
  isRxstash,
  namesUnder,
  packageAt,
  projectAt,
  readManifest,
  usesRxstash,
} from './packages.js'
import { dependsOn, loadedFiles, realPath } from './resolve.js'
import { foldersIn, isSoleUser } from './sole-user.js'

/** Usually enough to get past rxstash's own frames. Each one costs time. */
const CALLER_DEPTH = 7
const FULL_DEPTH = 200

export interface Application {
  readonly identity: Identity
  /** A folder that an earlier release gave it, and whether no other application can have data there. */
  readonly inherited?: {
    readonly identity: Identity
    readonly isExclusive: (hasOwnFolder: boolean) => boolean
  }
}

let find: (() => Application) | undefined

export function currentApplication(): Application {
  return (find ??= finder())()
}

/** Only in a process that an installed package started does the answer depend on who asks. */
function finder(): () => Application {
  if (isCompiled()) return always(compiled())
  const [main, thread] = [mainThreadCommand(), threadCommand()]
  const command = main ?? thread
  if (!command) return always({ identity: packageAt(workingDirectory() ?? noApplication()) })
  const tool = installedPackageOf(command.script)
  const own = { ...ofScript(command), ...(main && thread && inheritedByWorker(main, thread)) }
  return tool ? byCaller(tool, own, command) : always(own)
}

function always(application: Application): () => Application {
  return () => application
}

function compiled(): Application {
  const path = realPath(process.execPath) ?? process.execPath
  const identity = { name: basename(path), path }
  if (!isSingleExecutable()) return { identity }
  const around = packageAt(path)
  const isExclusive = (): boolean =>
    !!installedPackageOf(path) || basename(around.name) === basename(path, '.exe')
  return { identity, inherited: { identity: around, isExclusive } }
}

/** Scripts of one package are one application. A script outside any package is its own. */
function ofScript({ script, given }: Command): Application {
  const identity = packageAt(script)
  const app = appWithin(identity, dirname(script))
  if (app) {
    const isExclusive = (hasOwn: boolean): boolean => !hasOwn && foldersIn(dirname(app.path)).length === 1
    return { identity: app, inherited: { identity, isExclusive } }
  }
  // In a bundle from webpack, an earlier release went by the path as it was given.
  const outer = ancestorPackage(given)
  const isExclusive = (hasOwn: boolean): boolean =>
    !hasOwn && (outer.path === given || realPath(outer.path) === identity.path)
  return { identity, inherited: { identity: outer, isExclusive } }
}

function ancestorPackage(path: string): Identity {
  const above = packageAt(dirname(path))
  return hasManifest(above.path) ? above : { name: basename(path), path }
}

/** An earlier release named a worker's folder for the worker's script. */
function inheritedByWorker(main: Command, worker: Command): Partial<Application> {
  const [project, identity] = [packageAt(main.script), packageAt(worker.script)]
  if (identity.path === project.path) return {}
  const library = installedPackageOf(worker.script)
  const home = hasManifest(project.path) ? project.path : dirname(project.path)
  const isExclusive = (): boolean =>
    library ? isSoleUser(project, library) : contains(home, identity.path) && !!realPath(worker.script)
  return { inherited: { identity, isExclusive } }
}

/** An installed package is an application to its own code and its dependencies, and a launcher to any other code. */
function byCaller(tool: Identity, own: Application, command: Command): () => Application {
  const known = new Map<string, Application | 'rxstash'>()
  let launched: Application | undefined

  function classify(script: string): Application | 'rxstash' {
    const file = pathOf(script)
    const installed = file === undefined ? undefined : installedPackageOf(file)
    const caller = installed ?? (file === undefined ? undefined : projectAt(file))
    if (caller && isRxstash(caller.name) && /[\\/](?:dist|src)[\\/]/.test(file ?? '')) return 'rxstash'
    if (installed && (contains(tool.path, installed.path) || dependsOn(tool.path, installed.name))) return own
    if (caller && !installed && namesUnder(readManifest(tool.path), 'dependencies').includes(caller.name))
      return own
    if (installed && isForkedBy(installed, tool)) return { identity: packageAt(installed.path) }
    return (launched ??= launchedBy(tool, command))
  }

  function ofCaller(depth: number): Application | undefined {
    for (const script of scriptsOnStack(depth)) {
      let found = known.get(script)
      if (!found) known.set(script, (found = classify(script)))
      if (found !== 'rxstash') return found
    }
    return undefined
  }

  // A callback that is rxstash's own function has no caller.
  const byDefault = (): Application => (usesRxstash(tool) ? own : (launched ??= launchedBy(tool, command)))
  return () => ofCaller(CALLER_DEPTH) ?? ofCaller(FULL_DEPTH) ?? byDefault()
}

/** Whether this is a child process that an installed command runs through a pool such as `jest-worker`. */
function isForkedBy(command: Identity, pool: Identity): boolean {
  return !!process.send && 'bin' in readManifest(command.path) && declares(command, pool.name)
}

function launchedBy(launcher: Identity, { script, args }: Command): Application {
  const identity = launchedProject(launcher, args, callingFiles()) ?? noApplication()
  // Once a member of a monorepo has a folder of its own, the removal of its siblings must not hand it theirs.
  const isExclusive = (hasOwn: boolean): boolean =>
    (!hasOwn || identity.path === installRootOf(launcher)) && isSoleUser(identity, launcher)
  return { identity, inherited: { identity: packageAt(script), isExclusive } }
}

/** The application's own files on the stack, innermost first. */
function callingFiles(): string[] {
  const isOwn = (file: string): boolean =>
    !installedPackageOf(file) && !projectAt(file).name.startsWith('@rxstash/')
  const paths = scriptsOnStack(FULL_DEPTH).map(pathOf)
  const files = paths.flatMap((path) => path ?? []).filter(isOwn)
  if (files.length > 0 || !paths.includes(undefined)) return files.map((file) => realPath(file) ?? file)
  // `next dev` evaluates each module from a bundle, which is the latest file that it loaded from the project.
  return loadedFiles().filter((file) => !!startDirectory && contains(startDirectory, file) && isOwn(file))
}

function noApplication(): never {
  throw new RxstashError(
    'STORE_FAILED',
    'The working directory has been deleted, and nothing else names this application. Set the app or directory option.',
  )
}
