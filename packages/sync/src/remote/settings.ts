import type { EntryOptions } from '@rxstash/core'
import { checkOptionNames, invalidOption, mistypedOption, parseDuration } from '@rxstash/core/adapter'
import type { SyncOptions } from '../contracts/options.js'
import type { Id, Remote } from '../contracts/remote.js'
import { checkId, replaceId } from '../items/identity.js'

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
  readonly delayMs: number
  readonly maxDelayMs: number
  readonly timeoutMs: number
}

const CALLBACKS = ['withId', 'isPermanent', 'isConflict', 'resolveConflict']
const REMOTE = ['getAll', 'getOne', 'insert', 'update', 'remove', 'changesSince']

export function resolveSettings<T>(
  options: SyncOptions<T, unknown, unknown>,
  schema: EntryOptions['schema'],
): Settings<T> {
  checkOptionNames('syncedCollection', options, ['id', 'remote', 'offline', 'retry', 'timeout', ...CALLBACKS])
  const { id, remote, offline = 'rollback', retry = {}, timeout = '30s' } = options
  if (typeof id !== 'function') throw invalidOption('id', "a function that reads an item's id", id)
  if (!['rollback', 'queue'].includes(offline))
    throw mistypedOption('offline', "'rollback' or 'queue'", offline)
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

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return statuses.includes((error as { status?: number } | undefined)?.status ?? 0)
}
