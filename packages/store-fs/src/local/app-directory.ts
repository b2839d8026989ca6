import fs from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join, resolve } from 'node:path'
import { invalidOption } from '@rxstash/core/adapter'
import envPaths from 'env-paths'
import { digest } from '../files/layout.js'

const PLAIN_NAME = /^(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,63}$/

let ownFolder: string | undefined

/** An application's folder, under `RXSTASH_DIR` or the user's data directory, which no cleaner empties. */
export function appDirectory(app: unknown): string {
  if (app !== undefined && (typeof app !== 'string' || app.trim() === '')) {
    throw invalidOption('app', "a name, such as 'my-app'", app)
  }
  const base = process.env.RXSTASH_DIR || envPaths('rxstash', { suffix: '' }).data
  if (app === undefined) return resolve(base, (ownFolder ??= folderOfEntryScript()))
  return resolve(base, PLAIN_NAME.test(app) ? app : folder(app, app))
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
  const script = process.argv[1]
  if (!script || process.execArgv.some((flag) => /^(?:-p?e|-p|--eval|--print)(?:=|$)/.test(flag)))
    return undefined
  try {
    // This follows links, and finds `app.js` for `node app`.
    return createRequire(process.execPath).resolve(resolve(script))
  } catch {
    return undefined
  }
}

function packageName(manifest: string): string | undefined {
  try {
    const { name } = JSON.parse(new TextDecoder().decode(fs.readFileSync(manifest))) as { name?: unknown }
    return typeof name === 'string' ? name : undefined
  } catch {
    return undefined
  }
}
