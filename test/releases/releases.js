// The releases that the two promises are held against, each built from this clone's history.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { ensureDirSync, removeSync } from 'fs-extra/esm'
import { root } from '../../scripts/workspaces.js'

/** The commit of every release. Add each new one here. */
export const RELEASES = ['c4e61ac8a4e0d388a7d2874da6b159a746002c15']

// Inside the clone, so that a release finds the clone's node-lmdb, a peer that would take long to compile again.
const CACHE = join(root, 'node_modules/.cache/rxstash-releases')

const git = (...args) => execFileSync('git', args, { cwd: root, encoding: 'utf8' })

/** Whether this clone has the commit. A shallow clone, or a copy without `.git`, does not. */
export const isInHistory = (commit) =>
  spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: root }).status === 0

/** The text of each file in a folder of a release, by the file's name. */
export function readReleasedFolder(commit, folder) {
  const names = git('ls-tree', '--name-only', `${commit}:${folder}`).trim().split('\n')
  return new Map(names.map((name) => [name, git('show', `${commit}:${folder}/${name}`)]))
}

function build(commit, directory) {
  // npm tells scripts where its project is, which would lead a nested npm back to this clone.
  const env = { ...process.env, npm_config_local_prefix: undefined }
  const run = (command, ...args) => execFileSync(command, args, { cwd: directory, env, encoding: 'utf8' })
  git('archive', '--output', join(directory, 'source.tar'), commit)
  run('tar', '-xf', 'source.tar')
  // The release's own lockfile names the tools that built it and the libraries that it ran on.
  run('npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund')
  run('npm', 'run', 'build', '--workspaces')
  removeSync(join(directory, 'node_modules/node-lmdb'))
}

/** The folder in which a release is installed and built. The first call makes it, and needs the npm registry. */
export function installRelease(commit) {
  const directory = join(CACHE, commit)
  if (existsSync(directory)) return directory
  ensureDirSync(CACHE)
  const unfinished = mkdtempSync(`${directory}-`)
  try {
    build(commit, unfinished)
    // Another process may have finished the same build first.
    if (!existsSync(directory)) renameSync(unfinished, directory)
  } finally {
    removeSync(unfinished)
  }
  return directory
}
