import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Converter } from '../contracts/converter.js'
import { toSegment } from '../keys/key.js'
import type { MemoryTier } from '../memory/memory-tier.js'
import { bytesOf } from '../record/bytes.js'
import type { Keyring, Secret } from '../record/keyring.js'
import {
  checkOptionNames,
  invalidOption,
  mistypedOption,
  parseCallback,
  parseFlag,
} from './invalid-option.js'
import type { Clock, Strategy } from './options.js'
import { MAX_VALUE_SIZE, parseDuration, parseSize } from './quantities.js'

/** Options after checking, with every default filled in. Durations are milliseconds, and sizes bytes. */
export interface Settings {
  ttl: number | ((value: unknown) => unknown)
  isFresh: ((value: unknown, ageMs: number) => unknown) | undefined
  staleWhileRevalidate: number
  staleIfError: number
  keepStale: number
  shouldCache: ((value: unknown) => unknown) | undefined
  /** Written as segments of a key. */
  tags: readonly string[]
  pinned: boolean
  schema: StandardSchemaV1 | undefined
  version: number
  migrate: ((old: unknown, fromVersion: number) => unknown) | undefined
  converter: Converter
  /** The converter's id, written as a segment of a key. */
  converterId: string
  keyring: Keyring | undefined
  compress: boolean
  shared: boolean
  maxWait: number
  maxValueSize: number
  memory: MemoryTier | undefined
  maxSize: number
  clock: Clock
  strategy: Strategy
  timeout: number
}

/** Hands out what must outlive one set of options, since callers often write theirs anew for each call. */
export interface Resources {
  keyring(key: Secret, previousKeys: Secret[], acceptPlain: boolean): Keyring
  memoryTier(maxSize: number): MemoryTier
  readonly memoryBytes: number
  clearMemory(): void
}

export function defaultSettings(given: unknown, maxSize: number = 100 * 2 ** 20): Settings {
  const { converter, converterId } = parseConverter(given)
  return {
    ttl: Infinity,
    isFresh: undefined,
    staleWhileRevalidate: 0,
    staleIfError: 0,
    keepStale: 30 * 864e5,
    shouldCache: undefined,
    tags: [],
    pinned: false,
    schema: undefined,
    version: 0,
    migrate: undefined,
    converter,
    converterId,
    keyring: undefined,
    compress: false,
    shared: false,
    maxWait: 30_000,
    maxValueSize: MAX_VALUE_SIZE,
    memory: undefined,
    maxSize,
    clock: Date,
    strategy: 'cache-first',
    timeout: Infinity,
  }
}

/**
 * `parent` with `options` laid over it. Caches, entries and operators all take every name, so that one
 * object of options can serve all three. `owner` names the function that was given them.
 */
export function resolveSettings(
  owner: string,
  parent: Settings,
  options: unknown,
  resources: Resources,
): Settings {
  if (options === undefined) return parent
  checkOptionNames(owner, options, NAMES)
  let settings = parent
  const given = options as Record<string, unknown>
  for (const name in given) {
    const apply = OPTIONS[name]
    if (!apply || given[name] === undefined) continue
    if (settings === parent) settings = { ...parent }
    apply(settings, given[name], name, resources)
  }
  return settings
}

export function parseTag(tag: unknown, name: string): string {
  if (typeof tag !== 'string' || tag.length > 1024) {
    throw invalidOption(name, 'a string of at most 1,024 characters', tag)
  }
  return toSegment(tag)
}

type Apply = (settings: Settings, value: unknown, name: string, resources: Resources) => void

/** An option that becomes the setting of the same name. */
function setting(parse: (value: unknown, name: string, resources: Resources) => unknown): Apply {
  return (settings, value, name, resources) => {
    ;(settings as unknown as Record<string, unknown>)[name] = parse(value, name, resources)
  }
}

function checked(accepts: string, test: (value: unknown) => boolean): Apply {
  return setting((value, name) => {
    if (!test(value)) throw invalidOption(name, accepts, value)
    return value
  })
}

function oneOf(choices: readonly string[], value: unknown, name: string): unknown {
  if (choices.includes(value as string)) return value
  throw mistypedOption(name, `one of '${choices.join("', '")}'`, value)
}

const STRATEGIES = ['cache-first', 'stale-then-fresh', 'cache-and-network', 'network-first', 'network-only']
const duration = setting(parseDuration)
const size = setting(parseSize)
const flag = setting(parseFlag)
const callback = setting(parseCallback)

const OPTIONS: Record<string, Apply | undefined> = {
  ttl: setting((ttl, name) => (typeof ttl === 'function' ? ttl : parseDuration(ttl, name))),
  isFresh: callback,
  staleWhileRevalidate: duration,
  staleIfError: duration,
  keepStale: duration,
  shouldCache: callback,
  tags: setting((tags, name) => {
    if (!Array.isArray(tags)) throw invalidOption(name, 'an array of strings', tags)
    return [...new Set(Array.from(tags, (tag) => parseTag(tag, 'Each of tags')))]
  }),
  pinned: flag,
  schema: checked('a Standard Schema', (schema) =>
    hasMethods((schema as Partial<StandardSchemaV1> | null)?.['~standard'], 'validate'),
  ),
  version: checked('a whole number from 0 to 4,294,967,295', (n) => typeof n === 'number' && n >>> 0 === n),
  migrate: callback,
  converter: (settings, converter) => Object.assign(settings, parseConverter(converter)),
  encrypt: (settings, encrypt, _, resources) => {
    settings.keyring = encrypt === false ? undefined : parseEncryption(encrypt, resources)
  },
  compress: flag,
  shared: flag,
  maxWait: duration,
  maxValueSize: size,
  memory: setting((memory, name, resources) => {
    if (memory === false) return undefined
    checkOptionNames(name, memory, ['maxSize'])
    const { maxSize = '32mb' } = memory as { maxSize?: unknown }
    return resources.memoryTier(parseSize(maxSize, 'memory.maxSize'))
  }),
  maxSize: size,
  clock: checked('an object with a now() method', (clock) => hasMethods(clock, 'now')),
  strategy: setting((strategy, name) => oneOf(STRATEGIES, strategy, name)),
  timeout: duration,
  // It decides a type, so it is never inherited: cacheTo reads it from its own options.
  emit: (_, emit, name) => oneOf(['value', 'reply'], emit, name),
  // These choose the store of localFileCache, which checks them.
  app: undefined,
  directory: undefined,
  inline: undefined,
}
const NAMES = Object.keys(OPTIONS)

export function hasMethods(object: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (object as Record<string, unknown> | undefined)?.[name] === 'function')
}

function parseConverter(given: unknown): Pick<Settings, 'converter' | 'converterId'> {
  const converter = given as Converter
  if (!hasMethods(given, 'encode', 'decode') || typeof converter.id !== 'string' || converter.id === '') {
    throw invalidOption(
      'converter',
      'an object with an id, encode and decode, such as jsonConverter()',
      given,
    )
  }
  return { converter, converterId: toSegment(converter.id) }
}

function parseEncryption(encrypt: unknown, resources: Resources): Keyring {
  checkOptionNames('encrypt', encrypt, ['key', 'previousKeys', 'acceptPlain'])
  const { key, previousKeys = [], acceptPlain = false } = encrypt as Record<string, unknown>
  if (!Array.isArray(previousKeys))
    throw invalidOption('encrypt.previousKeys', 'an array of keys', previousKeys)
  const acceptsPlain = parseFlag(acceptPlain, 'encrypt.acceptPlain')
  const previous = Array.from(previousKeys, (secret) => parseSecret(secret, 'Each of encrypt.previousKeys'))
  return resources.keyring(parseSecret(key, 'encrypt.key'), previous, acceptsPlain)
}

function parseSecret(secret: unknown, name: string): Secret {
  if (typeof secret === 'string' && secret !== '') return secret
  if (ArrayBuffer.isView(secret) && secret.byteLength === 32) {
    // A copy, so that the caller may wipe theirs.
    return bytesOf(secret).slice()
  }
  throw invalidOption(
    name,
    'a Uint8Array of 32 bytes or a passphrase',
    typeof secret === 'number' ? {} : secret,
  )
}
