import type { CacheGroup } from '@rxstash/core'
import { checkOptionNames, invalidOption, mistypedOption } from '@rxstash/core/adapter'
import { filter, map, Observable } from 'rxjs'
import type { Refusal, SyncedCollection, SyncStatus } from '../contracts/collection.js'
import type { ListOptions, SyncOptions, ViewOptions } from '../contracts/options.js'
import type { Id } from '../contracts/remote.js'
import { Lanes } from '../flow/concurrency.js'
import { snapshot } from '../items/data.js'
import { checkId, randomName } from '../items/identity.js'
import { type Edit, NOTHING, visible } from '../items/record.js'
import { type Bounds, pullChanges, pullListing, pullOne } from '../pulling/pull.js'
import type { Link } from '../remote/link.js'
import { Server } from '../remote/server.js'
import { checkCallbacks, resolveSettings } from '../remote/settings.js'
import { Outbox } from '../sending/outbox.js'
import { Trials } from '../sending/trials.js'
import type { JournalState } from '../storage/journal.js'
import { Replica } from '../storage/replica.js'
import { type Local, localThenRemote } from './answers.js'
import { Follower, type News } from './follower.js'
import { readShown, type Records } from './reader.js'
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
  const link = { settings, server: new Server(settings), replica: new Replica<T>(group) }
  return new Collection(link) as SyncedCollection<T, Query>
}

interface Emit {
  readonly emit?: 'value' | 'reply'
}

class Collection<T> {
  // Private to the language, so that logging a collection shows no item.
  readonly #link: Link<T>
  readonly #outbox: Outbox<T>
  readonly #trials: Trials<T>
  readonly #writes = new Lanes()
  readonly #followers = new Set<Follower<T>>()
  #isResumed = false

  constructor(link: Link<T>) {
    this.#link = link
    this.#outbox = new Outbox(link)
    this.#trials = new Trials(link, this.#outbox, (keys) => this.#show(keys))
  }

  getAll(options: ListOptions<T> & Emit = {}): Observable<unknown> {
    checkReadOptions('getAll', options, ['filter', 'sort', 'query', 'emit'])
    const link = this.#link
    const read = async (state: JournalState | undefined): Promise<Local<T[]>> => {
      const { epoch, syncedAt } = state ?? {}
      const records = await this.#read(epoch, await link.replica.keys())
      const value = new ListView(link.settings.idOf, options).apply({ isWhole: true, records }) ?? []
      return { value, syncedAt, isKnown: value.length > 0 || syncedAt !== undefined }
    }
    const list = (bounds: Bounds): Promise<void> => pullListing(link, options, bounds)
    const refresh = link.settings.remote.getAll ? list : this.#puller()
    return localThenRemote(() => this.#use().journal, read, refresh, options.emit)
  }

  getOne(id: Id, options: Emit = {}): Observable<unknown> {
    checkReadOptions('getOne', options, ['emit'])
    const link = this.#link
    let current = checkId(id)
    let isUnsent = false
    const read = async (state: JournalState | undefined): Promise<Local<T | undefined>> => {
      const { epoch, syncedAt } = state ?? {}
      const records = await this.#read(epoch, [String(id)])
      current = records.get(String(id))?.moved?.to ?? id
      const record = records.get(String(current)) ?? NOTHING
      isUnsent = record.edits?.[0]?.type === 'insert'
      return {
        value: snapshot(visible(record)),
        syncedAt,
        isKnown: record !== NOTHING || syncedAt !== undefined,
      }
    }
    // The server cannot know a temporary id.
    const get = async (bounds: Bounds): Promise<void> =>
      isUnsent ? undefined : pullOne(link, current, bounds)
    const refresh = link.settings.remote.getOne ? get : this.#puller()
    return localThenRemote(() => this.#use().journal, read, refresh, options.emit)
  }

  observeAll(options: ViewOptions<T> = {}): Observable<T[]> {
    checkReadOptions('observeAll', options, ['filter', 'sort'])
    const { replica, settings } = this.#link
    return this.#observe(replica, () => new ListView(settings.idOf, options))
  }

  observeStatus(): Observable<SyncStatus<T>> {
    return this.#observe(this.#link.replica.outbox, () => new StatusView<T>())
  }

  async insert(item: T): Promise<T> {
    return (await this.#write('insert', this.#link.settings.idOf(item), item)) ?? item
  }

  async update(item: T): Promise<T> {
    return (await this.#write('update', this.#link.settings.idOf(item), item)) ?? item
  }

  async remove(id: Id): Promise<void> {
    await this.#write('remove', checkId(id), undefined)
  }

  async flush(): Promise<void> {
    this.#link.server.assertOpen()
    this.#isResumed = true
    await this.#writes.idle()
    await this.#outbox.flush().finally(() => this.#show([]))
  }

  async pull(options: { readonly signal?: AbortSignal } = {}): Promise<void> {
    checkOptionNames('pull', options, ['signal'])
    this.#use()
    await this.#puller()?.(options)
    await this.#show([])
  }

  async dismiss(refusal: Refusal<T>): Promise<void> {
    const edit = (refusal as Partial<Refusal<T>> | undefined)?.edit
    if (!edit) throw invalidOption('The argument of dismiss', 'a refusal from observeStatus()', refusal)
    const replica = this.#use()
    const key = String(checkId(edit.id))
    const epoch = (await replica.journal.read())?.epoch
    if (epoch === undefined) return
    await replica.write(epoch, [key], (record) => {
      const refused = record.refused?.filter((other) => other.edit.idempotencyKey !== edit.idempotencyKey)
      return refused ? { ...record, refused } : record
    })
    await replica.reviewOutbox(key)
    await this.#show([])
  }

  async close(): Promise<void> {
    this.#link.server.close()
    for (const { subscriber } of this.#followers) subscriber.complete()
    await this.#writes.idle()
    await this.#trials.idle()
    await this.#outbox.close()
  }

  async #write(type: Edit<T>['type'], id: Id, item: T | undefined): Promise<T | undefined> {
    const { server, settings } = this.#link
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
    const journal = this.#use().journal.current()
    const [, added] = await Promise.all([
      journal,
      this.#writes.run(String(id), async () => {
        const { epoch } = await journal
        return settings.queues ? this.#outbox.add(epoch, edit) : this.#trials.add(epoch, edit)
      }),
    ])
    if ('answer' in added) return added.answer
    await this.#show([])
    return added.item
  }

  #puller(): ((bounds: Bounds) => Promise<void>) | undefined {
    const link = this.#link
    if (link.settings.remote.changesSince) return (bounds) => pullChanges(link, bounds)
    return link.settings.remote.getAll ? (bounds) => pullListing(link, {}, bounds) : undefined
  }

  #observe<V>(
    scope: { keys(): Promise<string[]> },
    createView: () => { apply(news: News<T>): V | undefined },
  ): Observable<V> {
    return new Observable((subscriber) => {
      const source = { journal: this.#use().journal, allKeys: () => scope.keys(), read: this.#read }
      const view = createView()
      return new Observable<News<T>>((listener) => {
        const follower = new Follower(source, listener)
        this.#followers.add(follower)
        return () => this.#followers.delete(follower)
      })
        .pipe(
          map((news) => view.apply(news)),
          filter((value) => value !== undefined),
        )
        .subscribe(subscriber)
    })
  }

  readonly #read = (epoch: string | undefined, keys: Iterable<string>): Promise<Records<T>> =>
    readShown(this.#link, this.#trials.open, epoch, keys)

  async #show(keys: string[]): Promise<void> {
    await Promise.all([...this.#followers].map((follower) => follower.catchUp(keys)))
  }

  #use(): Replica<T> {
    this.#link.server.assertOpen()
    if (!this.#isResumed) this.#outbox.resume()
    this.#isResumed = true
    return this.#link.replica
  }
}

function checkReadOptions(owner: string, options: Emit | object, known: string[]): void {
  checkOptionNames(owner, options, known)
  checkCallbacks(options, ['filter', 'sort'])
  const { emit = 'value' } = options as Emit
  if (!['value', 'reply'].includes(emit)) throw mistypedOption('emit', "'value' or 'reply'", emit)
}
