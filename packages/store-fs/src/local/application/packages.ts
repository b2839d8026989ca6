// Which package a path belongs to, and what that package declares.
import fs from 'node:fs'
import { basename, dirname, join, relative, sep } from 'node:path'

/** What an application's folder is named for. */
export interface Identity {
  readonly name: string
  readonly path: string
}

/** A `package.json`, which may hold anything. */
export type Manifest = Readonly<Record<string, unknown>>

const INSTALLED = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))(?:[\\/]|$)/
const INSTALL_FOLDER = /[\\/](?:node_modules|\.yarn)[\\/]/
/** Nest's and Nx's monorepos have one `package.json`, and these folders for each application. */
const APPS_CONFIGS = ['nest-cli.json', 'nx.json']
const APP_FOLDER = /^(?:dist[\\/])?apps[\\/]([^\\/]+)[\\/]/

/** The directory at `path`, and each one above it. */
export function directoriesUpFrom(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...directoriesUpFrom(dirname(path))]
}

export function contains(directory: string, path: string): boolean {
  return directoriesUpFrom(path).includes(directory)
}

export function hasManifest(directory: string): boolean {
  return fs.existsSync(join(directory, 'package.json'))
}

export function readManifest(directory: string): Manifest {
  try {
    const text = fs.readFileSync(join(directory, 'package.json'), 'utf8')
    return Object(JSON.parse(text.replace(/^\uFEFF/, ''))) as Manifest
  } catch {
    return {}
  }
}

/** The nearest package around a file or directory, or else that path itself. */
export function packageAt(path: string): Identity {
  return identityOf(directoriesUpFrom(path).find(hasManifest) ?? path)
}

/** {@link packageAt}, past a `package.json` that only sets the module type, as the one in `.next` does. */
export function projectAt(path: string): Identity {
  const isProject = (directory: string): boolean =>
    hasManifest(directory) && Object.keys(readManifest(directory)).join() !== 'type'
  const directory = directoriesUpFrom(path).find(isProject)
  return directory === undefined ? packageAt(path) : identityOf(directory)
}

function identityOf(path: string): Identity {
  const { name } = readManifest(path)
  return { name: typeof name === 'string' ? name : basename(path), path }
}

/** The application that `path` is part of, in a package that holds several. */
export function appWithin(project: Identity, path: string): Identity | undefined {
  const name = APP_FOLDER.exec(relative(project.path, path) + sep)?.[1]
  if (name === undefined || !APPS_CONFIGS.some((file) => fs.existsSync(join(project.path, file))))
    return undefined
  return { name, path: join(project.path, 'apps', name) }
}

/** The package in `node_modules` that holds a file. The paths of pnpm, npx and Yarn's archives have that folder too. */
export function installedPackageOf(file: string): Identity | undefined {
  const [, path, name] = INSTALLED.exec(file) ?? []
  return path && name ? { name: name.replace('\\', '/'), path } : undefined
}

/** The directory into which an installed package was installed. */
export function installRootOf({ path }: Identity): string {
  return path.slice(0, path.search(INSTALL_FOLDER)) || sep
}

/** The names under the given fields of a manifest. */
export function namesUnder(manifest: Manifest, ...fields: string[]): string[] {
  return fields.flatMap((field) => Object.keys(Object(manifest[field]) as object))
}

/** Whether a package lists another as a dependency of any kind. */
export function declares({ path }: Pick<Identity, 'path'>, name: string): boolean {
  return namesUnder(readManifest(path), 'dependencies', 'devDependencies', 'optionalDependencies').includes(
    name,
  )
}

export function isWorkspaceRoot(directory: string): boolean {
  if ('workspaces' in readManifest(directory)) return true
  // pnpm keeps its settings in this file for a single package too.
  const file = join(directory, 'pnpm-workspace.yaml')
  try {
    return /^\W*packages\W*:/m.test(fs.readFileSync(file, 'utf8'))
  } catch {
    return fs.existsSync(file)
  }
}

export function isRxstash(name: string): boolean {
  return name === 'rxstash' || name.startsWith('@rxstash/')
}

export function usesRxstash({ path }: Identity): boolean {
  return namesUnder(readManifest(path), 'dependencies').some(isRxstash)
}
