// set-up.js loads this before anything is installed, so it imports only Node's own modules.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'

/** The top folder of the repository. */
export const root = resolve(import.meta.dirname, '..')

/** Parses a JSON file. */
export function readJson(...path) {
  return JSON.parse(readFileSync(join(...path), 'utf8'))
}

/**
 * Describes the package in a directory. Its manifest is the only list of what to build:
 * an export or a command at `dist/NAME.js` comes from `src/NAME.ts`.
 */
export function readWorkspace(directory) {
  const manifest = readJson(directory, 'package.json')
  return {
    directory,
    manifest,
    folder: basename(directory),
    entries: Object.entries(manifest.exports ?? {})
      .filter(([subpath]) => subpath !== './package.json')
      .map(([subpath, target]) => ({
        subpath: subpath.slice(1),
        name: basename(target.default, '.js'),
      })),
    commands: Object.values(manifest.bin ?? {}).map((file) => basename(file, '.js')),
    needsNode: readJson(directory, 'tsconfig.json').compilerOptions?.types?.includes('node') ?? false,
  }
}

/** Describes every package under `packages/`. */
export function readWorkspaces() {
  return readdirSync(join(root, 'packages'))
    .map((folder) => join(root, 'packages', folder))
    .filter((directory) => existsSync(join(directory, 'package.json')))
    .map(readWorkspace)
}
