import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Converter } from '../contracts/converter.js'
import { checkOptionNames } from '../errors/invalid-option.js'
import { toSegment } from '../keys/key.js'
import type { Keyring } from '../record/keyring.js'
import type { MemoryTier } from '../store/memory-tier.js'
import type { Clock, Strategy } from './options.js'
import { OPTIONS, parseConverter } from './parsers.js'
import { MAX_VALUE_SIZE } from './quantities.js'
import type { Resources } from './resources.js'

const NAMES = Object.keys(OPTIONS)

/** Options after checking, with every default filled in. Durations are milliseconds, and sizes bytes. */
export interface Settings {
  ttl: number | ((value: unknown) => unknown)
  isFresh: ((value: unknown, ageMs: number) => unknown) | undefined
  staleWhileRevalidate: number
  staleIfError: number
  keepStale: number
  shouldCache: ((value: unknown) => unknown) | undefined
  onUnstorable: 'error' | 'deliver'
  /** Written as segments of a key. */
  tags: readonly string[]
  pinned: boolean
  schema: StandardSchemaV1 | undefined
  version: number
  migrate: ((old: unknown, fromVersion: number) => unknown) | undefined
  converter: Converter
  /** The converter's id, written as a segment of a key. */
  converterId: string
  previousConverters: readonly Converter[]
  keyring: Keyring | undefined
  compress: boolean
  shared: boolean
  maxWait: number
  maxValueSize: number
  memory: MemoryTier | undefined
  maxSize: number
  maxEntries: number
  clock: Clock
  strategy: Strategy
  timeout: number
}

export function defaultSettings(given: unknown, maxSize: number = 100 * 2 ** 20): Settings {
  const converter = parseConverter(given, 'converter')
  return {
    ttl: Infinity,
    isFresh: undefined,
    staleWhileRevalidate: 0,
    staleIfError: 0,
    keepStale: 30 * 864e5,
    shouldCache: undefined,
    onUnstorable: 'error',
    tags: [],
    pinned: false,
    schema: undefined,
    version: 0,
    migrate: undefined,
    converter,
    converterId: toSegment(converter.id),
    previousConverters: [],
    keyring: undefined,
    compress: false,
    shared: false,
    maxWait: 30_000,
    maxValueSize: MAX_VALUE_SIZE,
    memory: undefined,
    maxSize,
    maxEntries: Infinity,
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
    const parse = OPTIONS[name]
    if (!parse || given[name] === undefined) continue
    const value = parse(given[name], name, resources)
    // It decides a type, so it is never inherited: cacheTo reads it from its own options.
    if (name === 'emit') continue
    if (settings === parent) settings = { ...parent }
    ;(settings as unknown as Record<string, unknown>)[name === 'encrypt' ? 'keyring' : name] = value
    if (name === 'converter') settings.converterId = toSegment(settings.converter.id)
  }
  return settings
}
