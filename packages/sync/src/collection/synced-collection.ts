import type { CacheGroup } from '@rxstash/core'
import { checkOptionNames, invalidOption, mistypedOption } from '@rxstash/core/adapter'
import { defer, filter, map, Observable } from 'rxjs'
import type { SyncContext } from '../context/sync-context.js'
import type { PendingEdit, Refusal, SyncedCollection, SyncStatus, Write } from '../contracts/collection.js'
import type { ListOptions, SyncOptions, ViewOptions } from '../contracts/options.js'
import type { Changes, Id } from '../contracts/remote.js'
import { ignore } from '../errors/ignore.js'
import { snapshot } from '../items/data.js'
import { checkId } from '../items/identity.js'
import { EMPTY_RECORD, visibleItem } from '../items/record.js'
import { pullAll, pullListing, pullOne, type PullScope, storePushed } from '../pulling/pull.js'
import { Server } from '../remote/server.js'
import { checkCallbacks, resolveSettings } from '../remote/settings.js'
import type { Parent } from '../sending/references.js'
import type { JournalState } from '../storage/journal.js'
import { Replica } from '../storage/replica.js'
import { JournalWatcher, type RecordUpdate } from './journal-watcher.js'
import { type LocalAnswer, localThenRemote } from './local-then-remote.js'
import { readRecords, type Records } from './read-records.js'
import { ItemView, ListView, StatusView } from './views.js'
import { type Intent, Writer } from './writer.js'

/**
 * A collection that lives in `group`, which it needs for itself, and is kept in step with `options.remote`.
 * Creating it touches nothing. Its first use resumes sending what an earlier process left queued.
 */
export function syncedCollection<T, Query = unknown, Cursor = string>(
  group: CacheGroup,
  options: SyncOptions<T, Query, Cursor>,
): SyncedCollection<T, Query> {
  if (typeof (group as Partial<CacheGroup> | undefined)?.group !== 'function')
    throw invalidOption('The group of syncedCollection', 'the result of cache.group()', group)
  const settings = resolveSettings<T>(options, group.shape.schema, (collection) =>
    Collection.parentOf(collection),
  )
  const context = { settings, server: new Server(settings), replica: new Replica<T>(group) }
  return new Collection(context) as SyncedCollection<T, Query>
}

interface Emit {
  readonly emit?: 'value' | 'reply'
}

/** What an observer needs to read, and what it makes of that. */
interface View<T, V> {
  readonly allKeys: () => Promise<string[]>
  /** The only keys that concern it, if not all do. */
  readonly only?: ReadonlySet<string>
  readonly apply: (update: RecordUpdate<T>) => V | undefined
}

class Collection<T> {
  // Private to the language, so that logging a collection shows no item.
  readonly #context: SyncContext<T>
  readonly #writer: Writer<T>
  readonly #watchers = new Set<JournalWatcher<T>>()
  #received: Promise<unknown> = Promise.resolve()

  constructor(context: SyncContext<T>) {
    this.#context = context
    this.#writer = new Writer(context, (keys) => this.#notify(keys))
  }

  static parentOf(collection: unknown): Parent | undefined {
    return collection instanceof Collection ? collection.#writer : undefined
  }

  getAll(options: ListOptions<T> & Emit = {}): Observable<unknown> {
    checkReadOptions('getAll', options, ['filter', 'sort', 'query', 'emit'])
    const context = this.#context
    const read = async (state: JournalState | undefined): Promise<LocalAnswer<T[]>> => {
      const { epoch, syncedAt } = state ?? {}
      const records = await this.#read(epoch, await context.replica.keys())
      this.#writer.checkIndex(records)
      const value = new ListView(context.settings.idOf, options).apply({ isComplete: true, records }) ?? []
      return { value, syncedAt, isKnown: value.length > 0 || syncedAt !== undefined }
    }
    const list = (scope: PullScope): Promise<void> => pullListing(context, options, scope)
    const refresh = context.settings.remote.getAll ? list : this.#pullFunction()
    return localThenRemote(() => this.#open().journal, read, refresh, options.emit)
  }

  getOne(id: Id, options: Emit = {}): Observable<unknown> {
    checkReadOptions('getOne', options, ['emit'])
    const context = this.#context
    let current = checkId(id)
    let isUnsent = false
    const read = async (state: JournalState | undefined): Promise<LocalAnswer<T | undefined>> => {
      const { epoch, syncedAt } = state ?? {}
      const records = await this.#read(epoch, [String(id)])
      current = records.get(String(id))?.moved?.to ?? id
      const record = records.get(String(current)) ?? EMPTY_RECORD
      isUnsent = record.edits?.[0]?.type === 'insert'
      return {
        value: snapshot(visibleItem(record)),
        syncedAt,
        isKnown: record !== EMPTY_RECORD || syncedAt !== undefined,
      }
    }
    // The server cannot know a temporary id.
    const get = async (scope: PullScope): Promise<void> =>
      isUnsent ? undefined : pullOne(context, current, scope)
    const refresh = context.settings.remote.getOne ? get : this.#pullFunction()
    return localThenRemote(() => this.#open().journal, read, refresh, options.emit)
  }

  observeAll(options: ViewOptions<T> = {}): Observable<T[]> {
    checkReadOptions('observeAll', options, ['filter', 'sort'])
    const { replica, settings } = this.#context
    return this.#observe(() => {
      const view = new ListView(settings.idOf, options)
      const apply = (update: RecordUpdate<T>): T[] | undefined => {
        if (update.isComplete) this.#writer.checkIndex(update.records)
        return view.apply(update)
      }
      return { allKeys: () => replica.keys(), apply }
    })
  }

  observeOne(id: Id): Observable<T | undefined> {
    checkId(id)
    const item$ = this.#observe(() => {
      const view = new ItemView<T>(id)
      const { keys } = view
      return { allKeys: () => Promise.resolve([...keys]), only: keys, apply: (update) => view.apply(update) }
    })
    return item$.pipe(map(({ item }) => item))
  }

  observeStatus(): Observable<SyncStatus<T>> {
    return this.#observe(() => {
      const view = new StatusView<T>()
      return { allKeys: () => this.#context.replica.outbox.keys(), apply: (update) => view.apply(update) }
    })
  }

  async insert(item: T): Promise<T> {
    return (await this.#writer.write([this.#intentOf({ type: 'insert', item })]))[0] ?? item
  }

  async update(itemOrId: T | Id, change?: unknown): Promise<T | undefined> {
    if (typeof change === 'function') {
      const intent: Intent<T> = { type: 'update', id: checkId(itemOrId), change: change as (item: T) => T }
      return (await this.#writer.write([intent]))[0]
    }
    const item = itemOrId as T
    return (await this.#writer.write([this.#intentOf({ type: 'update', item })]))[0] ?? item
  }

  async remove(id: Id): Promise<void> {
    await this.#writer.write([this.#intentOf({ type: 'remove', id })])
  }

  async batch(writes: readonly Write<T>[]): Promise<void> {
    if (!Array.isArray(writes)) throw invalidOption('The argument of batch', 'an array of edits', writes)
    await this.#writer.write(writes.map((write: Write<T>) => this.#intentOf(write)))
  }

  async flush(): Promise<void> {
    this.#context.server.assertOpen()
    await this.#writer.flush()
  }

  async pull(options: { readonly signal?: AbortSignal } = {}): Promise<void> {
    checkOptionNames('pull', options, ['signal'])
    this.#open()
    await pullAll(this.#context, options)
    await this.#notify([])
  }

  async receive(changes: Pick<Changes<T>, 'changed' | 'removed'>): Promise<void> {
    const { changed, removed } = (changes as Partial<Changes<T>> | undefined) ?? {}
    if (!(changed ?? removed) || ![changed ?? [], removed ?? []].every(Array.isArray))
      throw invalidOption(
        'The argument of receive',
        'an object with an array changed, removed or both',
        changes,
      )
    const copy = snapshot({ changed, removed })
    // Asked for at once, so that a message from before a logout is not stored after it.
    const journal = this.#open().journal.tick()
    const stored = Promise.all([journal, this.#received]).then(([state]) =>
      storePushed(this.#context, state, copy),
    )
    this.#received = stored.catch(ignore)
    await stored
    await this.#notify([])
  }

  async discard(edit: PendingEdit<T>): Promise<void> {
    if (typeof (edit as Partial<PendingEdit<T>> | undefined)?.idempotencyKey !== 'string')
      throw invalidOption('The argument of discard', 'a pending edit from observeStatus()', edit)
    this.#open()
    await this.#writer.discard(checkId(edit.id), edit.idempotencyKey)
  }

  async dismiss(refusal: Refusal<T>): Promise<void> {
    const edit = (refusal as Partial<Refusal<T>> | undefined)?.edit
    if (!edit) throw invalidOption('The argument of dismiss', 'a refusal from observeStatus()', refusal)
    const replica = this.#open()
    const key = String(checkId(edit.id))
    const epoch = (await replica.journal.read())?.epoch
    if (epoch === undefined) return
    await replica.write(epoch, [key], (record) => {
      const refused = record.refused?.filter((other) => other.edit.idempotencyKey !== edit.idempotencyKey)
      return refused ? { ...record, refused } : record
    })
    await replica.reviewOutbox(key)
    await this.#notify([])
  }

  async close(): Promise<void> {
    this.#context.server.close()
    for (const { subscriber } of this.#watchers) subscriber.complete()
    await this.#received
    await this.#writer.close()
  }

  #intentOf(write: Write<T>): Intent<T> {
    const type = (write as Partial<Write<T>> | undefined)?.type
    if (type !== 'insert' && type !== 'update' && type !== 'remove')
      throw mistypedOption('The type of an edit', "'insert', 'update' or 'remove'", type)
    if (write.type === 'remove') return { type, id: checkId(write.id) }
    return { type, id: this.#context.settings.idOf(write.item), item: write.item }
  }

  #pullFunction(): ((scope: PullScope) => Promise<void>) | undefined {
    const { remote } = this.#context.settings
    return (remote.changesSince ?? remote.getAll) && ((scope) => pullAll(this.#context, scope))
  }

  #observe<V>(createView: () => View<T, V>): Observable<V> {
    return defer(() => {
      const { allKeys, only, apply } = createView()
      const read = (epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>> =>
        this.#read(epoch, only ? [...keys].filter((key) => only.has(key)) : keys)
      const source = { journal: this.#open().journal, allKeys, read }
      return new Observable<RecordUpdate<T>>((listener) => {
        const watcher = new JournalWatcher(source, listener)
        this.#watchers.add(watcher)
        return () => this.#watchers.delete(watcher)
      }).pipe(
        map(apply),
        filter((value) => value !== undefined),
      )
    })
  }

  readonly #read = (epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>> =>
    readRecords(this.#context, this.#writer.optimisticEdits, epoch, keys)

  async #notify(keys: string[]): Promise<void> {
    await Promise.all([...this.#watchers].map((watcher) => watcher.catchUp(keys)))
  }

  #open(): Replica<T> {
    this.#context.server.assertOpen()
    this.#writer.resume()
    return this.#context.replica
  }
}

function checkReadOptions(owner: string, options: Emit | object, known: string[]): void {
  checkOptionNames(owner, options, known)
  checkCallbacks(options, ['filter', 'sort'])
  const { emit = 'value' } = options as Emit
  if (!['value', 'reply'].includes(emit)) throw mistypedOption('emit', "'value' or 'reply'", emit)
}
