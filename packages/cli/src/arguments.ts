import { parseArgs } from 'node:util'
import { messageOf, usageError } from './failure.js'

/** Every option of every command. */
export interface Options {
  readonly help?: boolean
  readonly version?: boolean
  readonly json?: boolean
  readonly all?: boolean
  readonly create?: boolean
  readonly partial?: boolean
  readonly group?: string
  readonly tag?: string
  readonly prefix?: string
  readonly 'to-prefix'?: string
  readonly 'max-size'?: string
  readonly 'key-file'?: string[]
}

const OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
  json: { type: 'boolean' },
  all: { type: 'boolean' },
  create: { type: 'boolean' },
  partial: { type: 'boolean' },
  group: { type: 'string' },
  tag: { type: 'string' },
  prefix: { type: 'string' },
  'to-prefix': { type: 'string' },
  'max-size': { type: 'string' },
  'key-file': { type: 'string', multiple: true },
} as const

export function parseArguments(args: string[]): { options: Options; positionals: string[] } {
  try {
    const { values, positionals, tokens } = parseArgs({
      args,
      options: OPTIONS,
      allowPositionals: true,
      tokens: true,
    })
    // Only the last would count, and `evict --tag a --tag b` would seem to have removed both.
    const names = tokens.flatMap((token) =>
      token.kind === 'option' && token.name !== 'key-file' ? token.name : [],
    )
    const repeated = names.find((name, index) => names.indexOf(name) !== index)
    if (repeated) throw new Error(`--${repeated} may be given only once`)
    return { options: values, positionals }
  } catch (error) {
    throw usageError(`${messageOf(error).split(/\.(?:\s|$)/)[0] ?? ''}.`)
  }
}

const URL_SHAPES = [
  /:\/\//,
  /^\s*rediss?(?::|\/.*[@?])/is,
  // user:password@host, unless the colon follows a drive or the kind of a store.
  /^(?![a-z]:[\\/]|(?:files|lmdb|node-lmdb):)[^/]*:.*@/is,
  // The same after a scheme that lacks its colon.
  /^\w*\/\/[^/]*:.*@/s,
  // password@host:port
  /@[^/]*:\d+(?:\/\d*)?$/,
]

/** Whether an argument may be an address with a password in it, even a mistyped one. */
export function looksLikeUrl(argument: string): boolean {
  return URL_SHAPES.some((shape) => shape.test(argument))
}

/** The message, without any argument that may hold a password. A bare scheme holds none, and messages name it. */
export function withoutUrls(message: string, args: readonly string[]): string {
  return args
    .map((argument) => argument.replace(/^--[\w-]+=/, ''))
    .filter((argument) => looksLikeUrl(argument) && !/^rediss?:\/\/$/.test(argument))
    .reduce((text, url) => text.replaceAll(url, '[URL]'), message)
}
