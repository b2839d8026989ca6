import type { EntryOptions } from '@rxstash/core'
import { checkOptionNames, invalidOption, mistypedOption, parseDuration } from '@rxstash/core/adapter'
import type { SyncOptions } from '../contracts/options.js'
import type { Id, Remote } from '../contracts/remote.js'
import { checkId, replaceId } from '../items/identity.js'
import type { Parent, Reference } from '../sending/references.js'
import { hasStatus } from './failures.js'

/** Options after checking, with every default filled in. */
export interface Settings<T> extends Pick<SyncOptions<T>, 'resolveConflict'> {
  readonly idOf: (item: T) => Id
  readonly withId: (item: T, id: Id) => T
  readonly remote: Remote<T, unknown, unknown>
  /** The group's, which describes one item. */
  readonly schema: EntryOptions['schema']
  readonly queues: boolean
  readonly isPermanent: (error: unknown) => boolean
  readonly isConflict: (error: unknown) => boolean
  readonly isCursorExpired: (error: unknown) => boolean
  readonly references: readonly Reference[]
  readonly coalesces: boolean
  readonly concurrency: number
  readonly batchSize: number
  readonly delayMs: number
  readonly maxDelayMs: number
  readonly timeoutMs: number
}

const CALLBACKS = ['withId', 'isPermanent', 'isConflict', 'resolveConflict', 'isCursorExpired']
const OTHERS = [
  'id',
  'remote',
  'offline',
  'retry',
  'timeout',
  'references',
  'coalesce',
  'concurrency',
  'batchSize',
]
const REMOTE = ['getAll', 'getOne', 'insert', 'update', 'remove', 'changesSince', 'batch']

export function resolveSettings<T>(
  options: SyncOptions<T, unknown, unknown>,
  schema: EntryOptions['schema'],
  parentOf: (collection: unknown) => Parent | undefined,
): Settings<T> {
  checkOptionNames('syncedCollection', options, [...OTHERS, ...CALLBACKS])
  const { id, remote, offline = 'rollback', retry = {}, timeout = '30s', coalesce = false } = options
  if (typeof id !== 'function') throw invalidOption('id', "a function that reads an item's id", id)
  if (!['rollback', 'queue'].includes(offline))
    throw mistypedOption('offline', "'rollback' or 'queue'", offline)
  if (typeof coalesce !== 'boolean') throw invalidOption('coalesce', 'true or false', coalesce)
  checkOptionNames('remote', remote, REMOTE)
  checkOptionNames('retry', retry, ['delay', 'maxDelay'])
  checkCallbacks(options, CALLBACKS)
  checkCallbacks(remote, REMOTE)
  const idOf = (item: T): Id => checkId(item == null ? item : id(item))
  return {
    idOf,
    withId: options.withId ?? ((item, assigned) => replaceId(item, assigned, idOf)),
    remote,
    schema,
    queues: offline === 'queue',
    // Not 409, with which a server also says that an earlier attempt under the same key is still running.
    isPermanent: options.isPermanent ?? ((error) => hasStatus(error, 400, 404, 410, 412, 422)),
    isConflict: options.isConflict ?? ((error) => hasStatus(error, 409, 412)),
    resolveConflict: options.resolveConflict,
    isCursorExpired: options.isCursorExpired ?? ((error) => hasStatus(error, 410)),
    references: parseReferences(options.references ?? {}, parentOf),
    coalesces: coalesce,
    concurrency: parseCount(options.concurrency ?? 8, 'concurrency'),
    batchSize: parseCount(options.batchSize ?? 100, 'batchSize'),
    delayMs: parseDuration(retry.delay ?? '1s', 'retry.delay'),
    maxDelayMs: parseDuration(retry.maxDelay ?? '1m', 'retry.maxDelay'),
    timeoutMs: parseDuration(timeout, 'timeout'),
  }
}

export function checkCallbacks(options: object, names: readonly string[]): void {
  for (const name of names) {
    const given = (options as Record<string, unknown>)[name]
    if (given !== undefined && typeof given !== 'function') throw invalidOption(name, 'a function', given)
  }
}

export function parseCount(count: unknown, name: string): number {
  if (typeof count === 'number' && count >= 1 && Math.floor(count) === count) return count
  throw invalidOption(name, 'a whole number from 1, or Infinity', count)
}

function parseReferences(
  references: unknown,
  parentOf: (collection: unknown) => Parent | undefined,
): Reference[] {
  if (typeof references !== 'object' || Array.isArray(references))
    throw invalidOption('references', 'an object of fields and their collections', references)
  return Object.entries(references as Record<string, unknown>).map(([field, given]) => {
    function parent(): Parent {
      const found = parentOf(typeof given === 'function' ? (given as () => unknown)() : given)
      if (found) return found
      throw invalidOption(`references.${field}`, 'a synced collection, or a function that gives one', given)
    }
    if (typeof given !== 'function') parent()
    return { field, parent }
  })
}
