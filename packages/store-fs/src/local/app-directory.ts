import fs from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join, resolve } from 'node:path'
import { invalidOption, textDecoder } from '@rxstash/core/adapter'
import envPaths from 'env-paths'
import { digest } from '../files/layout.js'

const PLAIN_NAME = /^(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,63}$/
const EVAL_FLAG = /^(?:-p?e|-p|--eval|--print)(?:=|$)/
/** pm2 starts every application on a machine through this one script. */
const PM2_LAUNCHER = /[\\/]pm2[\\/]lib[\\/]ProcessContainer\w*\.js$/

let ownFolder: string | undefined
let base: Base | undefined

/** Where applications' folders go, as long as `RXSTASH_DIR` is `given`, and the folders asked for so far. */
interface Base {
  readonly given: string | undefined
  readonly path: string
  readonly folders: Map<string | undefined, string>
}

/** An application's folder, under `RXSTASH_DIR` or the user's data directory, which no cleaner empties. */
export function appDirectory(app: string | undefined): string {
  const { path, folders } = currentBase()
  let directory = folders.get(app)
  if (directory === undefined) folders.set(app, (directory = join(path, folderOf(app))))
  return directory
}

function folderOf(app: string | undefined): string {
  if (app === undefined) return (ownFolder ??= folderOfEntryScript())
  return PLAIN_NAME.test(app) ? app : folder(app, app)
}

export function parseApp(app: unknown): string | undefined {
  if (app === undefined || (typeof app === 'string' && app.trim() !== '')) return app
  throw invalidOption('app', "a name, such as 'my-app'", app)
}

/** A relative `RXSTASH_DIR` is resolved once, so that a logout after `chdir` finds what the login saved. */
function currentBase(): Base {
  const given = process.env.RXSTASH_DIR
  if (!base || base.given !== given) {
    base = { given, path: resolve(given || envPaths('rxstash', { suffix: '' }).data), folders: new Map() }
  }
  return base
}

/** A name that people can recognise, and a hash that keeps applications apart on any file system. */
function folder(name: string, identity: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ['app']
  return `${words.join('-').slice(0, 48)}+${digest(identity, 16)}`
}

/** Scripts of one package are one application. A script outside any package is its own. */
function folderOfEntryScript(): string {
  const script = entryScript()
  const start = script ? dirname(script) : process.cwd()
  for (let directory = start; ; directory = dirname(directory)) {
    const manifest = join(directory, 'package.json')
    if (fs.existsSync(manifest)) return folder(packageName(manifest) ?? basename(directory), directory)
    if (directory === dirname(directory)) return folder(basename(script ?? start), script ?? start)
  }
}

/** The real path of the script that Node was started with. The REPL and `node -e` have none. */
function entryScript(): string | undefined {
  const script = PM2_LAUNCHER.test(process.argv[1] ?? '') ? process.env.pm_exec_path : process.argv[1]
  if (!script || script === '-' || process.execArgv.some((flag) => EVAL_FLAG.test(flag))) return undefined
  try {
    // This follows links, and finds `app.js` for `node app`.
    return createRequire(process.execPath).resolve(resolve(script))
  } catch {
    // It has been removed since it started.
    return resolve(script)
  }
}

function packageName(manifest: string): string | undefined {
  try {
    const { name } = JSON.parse(textDecoder().decode(fs.readFileSync(manifest))) as { name?: unknown }
    return typeof name === 'string' ? name : undefined
  } catch {
    return undefined
  }
}
