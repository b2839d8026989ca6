// What each option accepts, and the setting that it makes of that.
import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Converter } from '../contracts/converter.js'
import {
  checkOptionNames,
  invalidOption,
  mistypedOption,
  parseCallback,
  parseFlag,
} from '../errors/invalid-option.js'
import { toSegment } from '../keys/key.js'
import type { Keyring, Secret } from '../record/keyring.js'
import { bytesOf } from '../runtime/bytes.js'
import type { MemoryTier } from '../store/memory-tier.js'
import { parseDuration, parseSize } from './quantities.js'
import type { Resources } from './resources.js'

type Parser = (value: unknown, name: string, resources: Resources) => unknown

export const OPTIONS: Record<string, Parser | undefined> = {
  ttl: (ttl, name) => (typeof ttl === 'function' ? ttl : parseDuration(ttl, name)),
  isFresh: parseCallback,
  staleWhileRevalidate: parseDuration,
  staleIfError: parseDuration,
  keepStale: parseDuration,
  shouldCache: parseCallback,
  onUnstorable: oneOf('error', 'deliver'),
  tags: (tags, name) => [...new Set(parseEach(tags, name, 'an array of strings', parseTag))],
  pinned: parseFlag,
  schema: checked('a Standard Schema', (schema) =>
    hasMethods((schema as Partial<StandardSchemaV1> | null)?.['~standard'], 'validate'),
  ),
  version: checked('a whole number from 0 to 4,294,967,295', (n) => typeof n === 'number' && n >>> 0 === n),
  migrate: parseCallback,
  converter: parseConverter,
  previousConverters: (list, name) => parseEach(list, name, 'an array of converters', parseConverter),
  encrypt: parseEncryption,
  compress: parseFlag,
  shared: parseFlag,
  maxWait: parseDuration,
  maxValueSize: parseSize,
  memory: parseMemory,
  maxSize: (size, name, resources) => resources.stateBound('maxSize', parseSize(size, name)),
  maxEntries(count, name, resources) {
    if (typeof count === 'number' && count >= 1 && Math.floor(count) === count)
      return resources.stateBound('maxEntries', count)
    throw invalidOption(name, 'a whole number (1 or more, or Infinity)', count)
  },
  clock: checked('an object with a now() method', (clock) => hasMethods(clock, 'now')),
  strategy: oneOf('cache-first', 'stale-then-fresh', 'cache-and-network', 'network-first', 'network-only'),
  timeout: parseDuration,
  emit: oneOf('value', 'reply'),
  // These choose the store of localFileCache, which checks them.
  app: undefined,
  directory: undefined,
  inline: undefined,
}

function checked(accepts: string, test: (value: unknown) => boolean): Parser {
  return (value, name) => {
    if (test(value)) return value
    throw invalidOption(name, accepts, value)
  }
}

function oneOf(...choices: unknown[]): Parser {
  return (value, name) => {
    if (choices.includes(value)) return value
    throw mistypedOption(name, `one of '${choices.join("', '")}'`, value)
  }
}

function parseEach<T>(
  items: unknown,
  name: string,
  accepts: string,
  parse: (item: unknown, name: string) => T,
): T[] {
  if (Array.isArray(items)) return Array.from(items, (item) => parse(item, `Each of ${name}`))
  throw invalidOption(name, accepts, items)
}

export function hasMethods(object: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (object as Record<string, unknown> | undefined)?.[name] === 'function')
}

export function parseTag(tag: unknown, name: string): string {
  if (typeof tag === 'string' && tag.length <= 1024) return toSegment(tag)
  throw invalidOption(name, 'a string of at most 1,024 characters', tag)
}

export function parseConverter(given: unknown, name: string): Converter {
  const converter = given as Converter
  if (hasMethods(given, 'encode', 'decode') && typeof converter.id === 'string' && converter.id)
    return converter
  throw invalidOption(name, 'an object with an id, encode and decode, such as jsonConverter()', given)
}

function parseMemory(memory: unknown, name: string, resources: Resources): MemoryTier | undefined {
  if (memory === false) return undefined
  checkOptionNames(name, memory, ['maxSize'])
  const { maxSize = '32mb' } = memory as { maxSize?: unknown }
  return resources.memoryTier(parseSize(maxSize, 'memory.maxSize'))
}

function parseEncryption(encrypt: unknown, name: string, resources: Resources): Keyring | undefined {
  if (encrypt === false) return undefined
  checkOptionNames(name, encrypt, ['key', 'previousKeys', 'acceptPlain'])
  const { key, previousKeys = [], acceptPlain = false } = encrypt as Record<string, unknown>
  return resources.keyring(
    parseSecret(key, 'encrypt.key'),
    parseEach(previousKeys, 'encrypt.previousKeys', 'an array of keys', parseSecret),
    parseFlag(acceptPlain, 'encrypt.acceptPlain'),
  )
}

function parseSecret(secret: unknown, name: string): Secret {
  if (typeof secret === 'string' && secret) return secret
  // A copy, so that the caller may wipe theirs.
  if (ArrayBuffer.isView(secret) && secret.byteLength === 32) return bytesOf(secret).slice()
  // A number would be quoted, and may be the secret.
  throw invalidOption(
    name,
    'a Uint8Array of 32 bytes or a passphrase',
    typeof secret === 'number' ? {} : secret,
  )
}
