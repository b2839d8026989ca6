// Finds the application that an installed launcher, such as Next or Jest, is running.
import fs from 'node:fs'
import { join, resolve } from 'node:path'
import { startDirectory } from './entry-script.js'
import {
  directoriesUpFrom,
  appWithin,
  contains,
  declares,
  hasManifest,
  type Identity,
  installedPackageOf,
  projectAt,
} from './packages.js'
import { realPath } from './resolve.js'

/**
 * The calling code alone does not say, since it may be a library that several applications share. Nor does the
 * working directory, which may be a monorepo's root.
 *
 * @param callers - The files on the stack that are not installed, innermost first.
 */
export function launchedProject(
  launcher: Identity,
  args: readonly string[],
  callers: string[],
): Identity | undefined {
  const working = startDirectory === undefined ? undefined : applicationAt(startDirectory)
  const named = pathsIn(args).map(applicationAt)
  const outermost = callers.at(-1)
  const calling = outermost === undefined ? undefined : applicationAt(outermost)
  if (!calling) return named.find((one) => !working || !contains(one.path, working.path)) ?? working

  const candidates = working ? [...named, working] : named
  const user = candidates.find((candidate) => declares(candidate, calling.name))
  if (user) return user
  // Code at the root of a monorepo serves all that lie below it.
  const member = named.find(
    ({ path }) => path !== calling.path && hasManifest(path) && contains(calling.path, path),
  )
  if (member) return member
  if (candidates.some(({ path }) => path === calling.path)) return calling
  const argument = named.find(({ path }) => !contains(path, calling.path))
  return argument ?? (working && isStartedIn(working, calling, launcher) ? working : calling)
}

/** Whether the calling code is only a part of the project in the working directory, which does not declare it. */
function isStartedIn(working: Identity, calling: Identity, launcher: Identity): boolean {
  if (contains(working.path, calling.path)) return !hasManifest(calling.path) && isFile(calling.path)
  if (!hasManifest(working.path)) return false
  if (contains(calling.path, working.path)) return true
  const isCommonRoot = (directory: string): boolean =>
    contains(directory, working.path) &&
    ['package.json', 'node_modules', '.git'].some((name) => fs.existsSync(join(directory, name)))
  return !declares(calling, launcher.name) && directoriesUpFrom(calling.path).some(isCommonRoot)
}

function applicationAt(path: string): Identity {
  const project = projectAt(path)
  return appWithin(project, path) ?? project
}

/** The scripts and packages that the arguments name. A plain word such as `build` is a command, even if a folder has that name. */
function pathsIn(args: readonly string[]): string[] {
  return args.flatMap((arg) => {
    const word = arg.replace(/^--[\w-]+=/, '')
    const path = word === '' ? undefined : realPath(resolve(startDirectory ?? '/', word))
    if (path === undefined || installedPackageOf(path)) return []
    const isCode = isFile(path)
      ? /\.[cm]?[jt]sx?$/.test(path)
      : /[\\/]/.test(word) && hasManifest(projectAt(path).path)
    return isCode || hasManifest(path) ? [path] : []
  })
}

function isFile(path: string): boolean {
  return fs.existsSync(path) && fs.statSync(path).isFile()
}
