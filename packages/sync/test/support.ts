import { jsonConverter } from '@rxstash/converter-json'
import { type CacheGroup, memoryStore } from '@rxstash/core'
import { type SyncedCollection, syncedCollection, type SyncOptions } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom, type Observable, toArray } from 'rxjs'
import { onTestFinished, vi } from 'vitest'
import { openCache } from '../../../test/support/stores.js'

export interface Task {
  id: string | number
  title: string
  done?: boolean
}
export type Options = Partial<SyncOptions<Task>>

export const task = (id: string | number, title = 'a'): Task => ({ id, title })
export const failure = (status: number) => Object.assign(new Error('No.'), { status, body: { why: 'test' } })
export const offline = () => Promise.reject(failure(503))
export const echo = (value: unknown) => Promise.resolve(value)
export const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()))
export const local = (tasks: SyncedCollection<Task>) => firstValueFrom(tasks.observeAll())
export const status = (tasks: SyncedCollection<Task>) => firstValueFrom(tasks.observeStatus())
export const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 15_000, interval: 5 })
export const newGroup = () => openCache(memoryStore(), { converter: jsonConverter() }).cache.group('tasks')

export function collection(group: CacheGroup, options: Options) {
  const tasks = syncedCollection<Task>(group, {
    id: ({ id }) => id,
    offline: 'queue',
    remote: {},
    retry: { delay: '1h', maxDelay: '1h' },
    ...options,
  })
  onTestFinished(() => tasks.close())
  return tasks
}

export function record<T>(source: Observable<T>) {
  const seen: T[] = []
  source.subscribe((value) => seen.push(value))
  return seen
}

/** A remote function whose calls the test answers, in any order. */
export function held() {
  const calls: { args: unknown[]; resolve(value?: unknown): void; reject(error: unknown): void }[] = []
  return {
    calls,
    fn: (...args: unknown[]) =>
      new Promise<never>((resolve, reject) => calls.push({ args, resolve: resolve as never, reject })),
    async call(index: number) {
      await eventually(() => {
        if (!calls[index]) throw new Error(`Call ${String(index)} has not come.`)
      })
      return calls[index]!
    },
  }
}
