import type { CacheGroup } from '@rxstash/core'
import { checkOptionNames, invalidOption, KeyQueue, mistypedOption } from '@rxstash/core/adapter'
import { filter, map, Observable } from 'rxjs'
import type { Refusal, SyncedCollection, SyncStatus } from '../contracts/collection.js'
import type { ListOptions, SyncOptions, ViewOptions } from '../contracts/options.js'
import type { Id } from '../contracts/remote.js'
import { snapshot } from '../items/data.js'
import { checkId, randomName } from '../items/identity.js'
import { type Edit, EMPTY_RECORD, visibleItem } from '../items/record.js'
import { type PullScope, pullChanges, pullListing, pullOne } from '../pulling/pull.js'
import type { SyncContext } from '../context/sync-context.js'
import { Server } from '../remote/server.js'
import { checkCallbacks, resolveSettings } from '../remote/settings.js'
import { Outbox } from '../sending/outbox.js'
import { OptimisticEdits } from '../sending/optimistic-edits.js'
import type { JournalState } from '../storage/journal.js'
import { Replica } from '../storage/replica.js'
import { type LocalAnswer, localThenRemote } from './local-then-remote.js'
import { JournalWatcher, type RecordUpdate } from './journal-watcher.js'
import { readRecords, type Records } from './read-records.js'
import { ListView, StatusView } from './views.js'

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
  const settings = resolveSettings<T>(options, group.shape.schema)
  const context = { settings, server: new Server(settings), replica: new Replica<T>(group) }
  return new Collection(context) as SyncedCollection<T, Query>
}

interface Emit {
  readonly emit?: 'value' | 'reply'
}

class Collection<T> {
  // Private to the language, so that logging a collection shows no item.
  readonly #context: SyncContext<T>
  readonly #outbox: Outbox<T>
  readonly #optimisticEdits: OptimisticEdits<T>
  readonly #writeQueue = new KeyQueue()
  readonly #watchers = new Set<JournalWatcher<T>>()
  #isResumed = false

  constructor(context: SyncContext<T>) {
    this.#context = context
    this.#outbox = new Outbox(context)
    this.#optimisticEdits = new OptimisticEdits(context, this.#outbox, (keys) => this.#notify(keys))
  }

  getAll(options: ListOptions<T> & Emit = {}): Observable<unknown> {
    checkReadOptions('getAll', options, ['filter', 'sort', 'query', 'emit'])
    const context = this.#context
    const read = async (state: JournalState | undefined): Promise<LocalAnswer<T[]>> => {
      const { epoch, syncedAt } = state ?? {}
      const records = await this.#read(epoch, await context.replica.keys())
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
    return this.#observe(replica, () => new ListView(settings.idOf, options))
  }

  observeStatus(): Observable<SyncStatus<T>> {
    return this.#observe(this.#context.replica.outbox, () => new StatusView<T>())
  }

  async insert(item: T): Promise<T> {
    return (await this.#write('insert', this.#context.settings.idOf(item), item)) ?? item
  }

  async update(item: T): Promise<T> {
    return (await this.#write('update', this.#context.settings.idOf(item), item)) ?? item
  }

  async remove(id: Id): Promise<void> {
    await this.#write('remove', checkId(id), undefined)
  }

  async flush(): Promise<void> {
    this.#context.server.assertOpen()
    this.#isResumed = true
    await this.#writeQueue.idle()
    await this.#outbox.flush().finally(() => this.#notify([]))
  }

  async pull(options: { readonly signal?: AbortSignal } = {}): Promise<void> {
    checkOptionNames('pull', options, ['signal'])
    this.#open()
    await this.#pullFunction()?.(options)
    await this.#notify([])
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
    await this.#writeQueue.idle()
    await this.#optimisticEdits.idle()
    await this.#outbox.close()
  }

  async #write(type: Edit<T>['type'], id: Id, item: T | undefined): Promise<T | undefined> {
    const { server, settings } = this.#context
    server.assertHas(type)
    const edit = {
      type,
      id,
      item: snapshot(item),
      idempotencyKey: randomName(),
      madeAt: Date.now(),
      failures: 0,
      tick: Infinity,
    }
    // Asked for at once, so that an edit made before a logout is not stored after it.
    const journal = this.#open().journal.current()
    const [, added] = await Promise.all([
      journal,
      this.#writeQueue.run(String(id), async () => {
        const { epoch } = await journal
        return settings.queues ? this.#outbox.add(epoch, edit) : this.#optimisticEdits.add(epoch, edit)
      }),
    ])
    if ('answer' in added) return added.answer
    await this.#notify([])
    return added.item
  }

  #pullFunction(): ((scope: PullScope) => Promise<void>) | undefined {
    const context = this.#context
    if (context.settings.remote.changesSince) return (scope) => pullChanges(context, scope)
    return context.settings.remote.getAll ? (scope) => pullListing(context, {}, scope) : undefined
  }

  #observe<V>(
    listing: { keys(): Promise<string[]> },
    createView: () => { apply(update: RecordUpdate<T>): V | undefined },
  ): Observable<V> {
    return new Observable((subscriber) => {
      const source = { journal: this.#open().journal, allKeys: () => listing.keys(), read: this.#read }
      const view = createView()
      return new Observable<RecordUpdate<T>>((listener) => {
        const watcher = new JournalWatcher(source, listener)
        this.#watchers.add(watcher)
        return () => this.#watchers.delete(watcher)
      })
        .pipe(
          map((update) => view.apply(update)),
          filter((value) => value !== undefined),
        )
        .subscribe(subscriber)
    })
  }

  readonly #read = (epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>> =>
    readRecords(this.#context, this.#optimisticEdits.open, epoch, keys)

  async #notify(keys: string[]): Promise<void> {
    await Promise.all([...this.#watchers].map((watcher) => watcher.catchUp(keys)))
  }

  #open(): Replica<T> {
    this.#context.server.assertOpen()
    if (!this.#isResumed) this.#outbox.resume()
    this.#isResumed = true
    return this.#context.replica
  }
}

function checkReadOptions(owner: string, options: Emit | object, known: string[]): void {
  checkOptionNames(owner, options, known)
  checkCallbacks(options, ['filter', 'sort'])
  const { emit = 'value' } = options as Emit
  if (!['value', 'reply'].includes(emit)) throw mistypedOption('emit', "'value' or 'reply'", emit)
}
