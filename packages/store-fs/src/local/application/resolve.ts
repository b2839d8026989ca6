import fs from 'node:fs'
import { join } from 'node:path'
import { directoriesUpFrom, hasManifest, installedPackageOf, namesUnder, readManifest } from './packages.js'

export function realPath(path: string): string | undefined {
  try {
    return fs.realpathSync(path)
  } catch {
    return undefined
  }
}

/** The real path of what `require(request)` would load in the file `from`. */
export function resolveModule(request: string, from: string): string | undefined {
  try {
    // A bundler would take an imported `createRequire` for its own business, and replace it.
    return process.getBuiltinModule('node:module').createRequire(from).resolve(request)
  } catch {
    return undefined
  }
}

/** The CommonJS files that have been loaded, in that order. */
export function loadedFiles(): string[] {
  const modules = (process as Partial<NodeJS.Process>).getBuiltinModule?.('node:module')
  return Object.keys(modules?.createRequire(process.execPath).cache ?? {})
}

/** Whether the package in `directory` needs the one called `name` at run time, however indirectly. */
export function dependsOn(directory: string, name: string): boolean {
  const reached = new Set([directory])
  for (const dependent of reached) {
    const names = namesUnder(readManifest(dependent), 'dependencies', 'optionalDependencies')
    if (names.includes(name)) return true
    for (const dependency of names) reached.add(findDependency(dependent, dependency) ?? directory)
  }
  return false
}

function findDependency(dependent: string, name: string): string | undefined {
  if (process.versions.pnp) {
    const from = join(dependent, 'package.json')
    const file = resolveModule(`${name}/package.json`, from) ?? resolveModule(name, from)
    return file && installedPackageOf(file)?.path
  }
  const found = directoriesUpFrom(dependent)
    .map((directory) => join(directory, 'node_modules', name))
    .find(hasManifest)
  return found && realPath(found)
}
