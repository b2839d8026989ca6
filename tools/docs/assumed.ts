// The names that the manual's samples use without declaring them.
import { createClient, del, get, post, put } from '@rxstash/adapter-retrofit-like'
import type { Cache, CachedList, CachedValue, Converter, Store } from '@rxstash/core'
import type { Remote } from '@rxstash/sync'
import type { Observable } from 'rxjs'
import type { ZodType } from 'zod'

type Idempotent = { 'idempotency-key': string }

export const declared = {
  user: get('/users/{login}').returns<User>(),
  repos: get('/repos').returns<Repo[]>(),
  upload: post('/files').rawBody(),
  tasks: get('/tasks').returns<Task[]>(),
  create: post('/tasks').body<Task>().headers<Idempotent>().returns<Task>(),
  replace: put('/tasks/{id}').body<Task>().headers<Idempotent>().returns<Task>(),
  remove: del('/tasks/{id}').headers<Idempotent>().returns<void>(),
  refresh: post('/refresh').body<{ token: string }>().returns<Session>(),
}
export const client = createClient({ baseUrl: '/' }, declared)

declare global {
  class User {
    login: string
    name: string
  }
  class Money {
    constructor(cents: bigint, currency: string)
    cents: bigint
    currency: string
  }
  type Task = { id: string; title: string; done: boolean }
  type NewRepo = { name: string }
  type Repo = NewRepo & { id: number }
  type Issue = { title: string }
  type Feed = { items: string[]; cursor?: string }
  type Prompt = { text: string }
  type Delta = { text: string }
  type State = { open: string[] }
  type Session = { accessToken: string; refreshToken: string }

  const api: typeof client
  const loginApi: typeof client
  const endpoints: typeof declared
  const baseUrl: string
  const token: string
  const login: string
  const body: NewRepo
  const file: File
  let session: Session

  const cache: Cache
  const store: Store
  const converter: Converter
  const key: Uint8Array
  const oldKey: Uint8Array
  const user: CachedValue<User>
  const price: CachedValue<number>
  const tasks: CachedList<Task>
  const remote: Remote<Task>
  const task: Task
  const id: string

  const source$: Observable<User>
  const user$: Observable<User>
  const ticks$: Observable<number>
  const refreshOn: Observable<void>

  const z: typeof import('zod').z
  const repoListSchema: ZodType<Repo[]>
  const entrySchema: ZodType<{ message: string }>
  const priceSchema: ZodType<number>

  function myStore(): Store
  function myConverter(): Converter
  function render(value: unknown): void
  function show(value: unknown): void
  function report(error: unknown): void
  function highlight(field: string): void
  function offerToFix(item: Task | undefined, status: number | undefined, body: unknown): Promise<void>
}
