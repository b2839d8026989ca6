import fs from 'node:fs'
import { join } from 'node:path'
import { invalidOption } from '@rxstash/core/adapter'
import { digest } from '../files/layout.js'
import { resolveDirectory } from '../options.js'
import { type Application, currentApplication } from './application/current-application.js'
import type { Identity } from './application/packages.js'
import { dataDirectory } from './data-directory.js'

const PLAIN_NAME = /^(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,63}$/

let base: Base | undefined

/** Where applications' folders go, as long as `RXSTASH_DIR` is `given`, and the folders asked for so far. */
interface Base {
  readonly given: string | undefined
  readonly path: string
  readonly folders: Map<string | Application, string>
}

/** An application's folder, under `RXSTASH_DIR` or the user's data directory. Throws `STORE_FAILED` if there is none. */
export function appDirectory(app: string | undefined): string {
  const { path, folders } = currentBase()
  const owner = app ?? currentApplication()
  let directory = folders.get(owner)
  if (directory === undefined) {
    directory = typeof owner === 'string' ? namedFolder(path, owner) : foundFolder(path, owner)
    folders.set(owner, directory)
  }
  return directory
}

export function parseApp(app: unknown): string | undefined {
  if (app === undefined || (typeof app === 'string' && app.trim() !== '')) return app
  throw invalidOption('app', "a name, such as 'my-app'", app)
}

/** A relative `RXSTASH_DIR` is resolved once, so that a logout after `chdir` finds what the login saved. */
function currentBase(): Base {
  const given = process.env.RXSTASH_DIR
  if (!base || base.given !== given) {
    base = { given, path: resolveDirectory(given || dataDirectory()), folders: new Map() }
  }
  return base
}

function namedFolder(parent: string, app: string): string {
  return join(parent, PLAIN_NAME.test(app) ? app : folderName({ name: app, path: app }))
}

/** An inherited folder is used where it lies, since a process of an earlier release may still be writing to it. */
function foundFolder(parent: string, { identity, inherited }: Application): string {
  const own = join(parent, folderName(identity))
  if (!inherited) return own
  const earlier = join(parent, folderName(inherited.identity))
  const isUsable = earlier !== own && fs.existsSync(earlier) && inherited.isExclusive(fs.existsSync(own))
  return isUsable ? earlier : own
}

/** A name that people can recognise, and a hash that keeps applications apart on any file system. */
function folderName({ name, path }: Identity): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ['app']
  return `${words.join('-').slice(0, 48)}+${digest(path, 16)}`
}
