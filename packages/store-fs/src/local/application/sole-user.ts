// Tells whether the folder that is named for a launcher holds the data of one application only.
import fs from 'node:fs'
import { join } from 'node:path'
import {
  appWithin,
  contains,
  declares,
  hasManifest,
  type Identity,
  installRootOf,
  isWorkspaceRoot,
  projectAt,
  readManifest,
  usesRxstash,
} from './packages.js'
import { realPath } from './resolve.js'

/** How far the search for other applications goes. */
const MAX_DEPTH = 4
const MAX_DIRECTORIES = 5000

/** Whether no application but `project` can have been started by this copy of the launcher. */
export function isSoleUser(project: Identity, launcher: Identity): boolean {
  const root = installRootOf(launcher)
  if (usesRxstash(launcher) || !contains(root, project.path)) return false
  if (project.path !== root && runs(root, launcher)) return false
  // Without a declaration, or as the root of a workspace, it may have been installed for any of them.
  const isOwner = declares(project, launcher.name) && !isWorkspaceRoot(project.path)
  const { packages, isComplete } = packagesBelow(root)
  // A lone application must not lose its folder on the day that its uploads outgrow the search.
  if (!isComplete && !(isOwner && project.path === root)) return false
  const others = packages.filter((path) => path !== project.path)
  return others.every((path) => hasOwnCopy(path, launcher) || (isOwner && !uses(path, launcher)))
}

function uses(path: string, launcher: Identity): boolean {
  return declares({ path }, launcher.name) || runs(path, launcher)
}

/** Whether one of a package's scripts names a command of the launcher. */
function runs(path: string, launcher: Identity): boolean {
  const { bin } = readManifest(launcher.path)
  const commands = [launcher.name, ...(typeof bin === 'object' ? Object.keys(bin ?? {}) : [])]
  const words = JSON.stringify(Object.values(Object(readManifest(path).scripts) as object)).split(/[^\w@/-]+/)
  return commands.some((command) => words.includes(command))
}

function hasOwnCopy(path: string, launcher: Identity): boolean {
  const copy = realPath(join(path, 'node_modules', launcher.name))
  return copy !== undefined && copy !== launcher.path
}

/** The applications and libraries in a project. Of one that is too large to search, those nearest its root. */
function packagesBelow(root: string): { packages: string[]; isComplete: boolean } {
  const directories = [{ path: root, depth: 0 }]
  for (const { path, depth } of directories) {
    if (directories.length > MAX_DIRECTORIES) break
    if (depth === MAX_DEPTH) continue
    for (const name of foldersIn(path)) directories.push({ path: join(path, name), depth: depth + 1 })
  }
  const isApplication = (path: string): boolean =>
    hasManifest(path)
      ? projectAt(path).path === path
      : appWithin({ name: '', path: root }, path)?.path === path
  const searched = directories.slice(1, MAX_DIRECTORIES).map(({ path }) => path)
  return { packages: searched.filter(isApplication), isComplete: directories.length <= MAX_DIRECTORIES }
}

export function foldersIn(path: string): string[] {
  try {
    const folders = fs.readdirSync(path, { withFileTypes: true }).filter((entry) => entry.isDirectory())
    return folders.map(({ name }) => name).filter((name) => name !== 'node_modules' && !name.startsWith('.'))
  } catch {
    return []
  }
}
