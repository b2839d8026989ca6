import type { Observable } from 'rxjs'
import { expectTypeOf, it } from 'vitest'
import { z } from 'zod'
import {
  byCursor,
  byLink,
  byPage,
  createClient,
  del,
  get,
  head,
  type HttpResponse,
  ndjson,
  post,
  type ServerSentEvent,
  serverSentEvents,
  type TransferEvent,
  type UrlValue,
} from '../src/index.js'

interface User {
  login: string
}
interface Search {
  text: string
  tags?: readonly string[]
  since?: Date
}

const api = createClient(
  { baseUrl: 'https://api.example' },
  {
    status: get('/status'),
    user: get('/users/{login}').returns<User>(),
    file: get('/repos/{repo}/{name}.txt').decodeAs('text'),
    page: get('/users').query<{ page?: number }>().returns<User[]>(),
    search: get('/search').returns<User[]>().query<Search>(),
    create: post('/users').body<User>().headers({ a: 'b' }).returns<User>(),
    pay: post('/payments').headers<{ 'idempotency-key': string }>(),
    joined: get('/joined').returns(z.string().transform((text) => new Date(text))),
    remove: del('/users/{login}').returns<void>(),
    exists: head('/'),
  },
)

it('infers what a call emits', () => {
  expectTypeOf(api.status()).toEqualTypeOf<Observable<unknown>>()
  expectTypeOf(api.user({ path: { login: 'ada' } })).toEqualTypeOf<Observable<User>>()
  expectTypeOf(api.file({ path: { repo: 1, name: 'a' } })).toEqualTypeOf<Observable<string>>()
  expectTypeOf(api.page()).toEqualTypeOf<Observable<User[]>>()
  expectTypeOf(api.search({ query: { text: 'a', since: new Date() } })).toEqualTypeOf<Observable<User[]>>()
  expectTypeOf(api.joined()).toEqualTypeOf<Observable<Date>>()
  expectTypeOf(api.remove({ path: { login: 'ada' } })).toEqualTypeOf<Observable<void>>()
  expectTypeOf(api.exists()).toEqualTypeOf<Observable<undefined>>()
})

it('takes exactly the path parameters of the template', () => {
  expectTypeOf<Parameters<typeof api.user>[0]['path']>().toEqualTypeOf<
    Record<'login', UrlValue> | undefined
  >()
  // @ts-expect-error: no path
  api.user({})
  // @ts-expect-error: no argument
  api.user()
  // @ts-expect-error: name is missing
  api.file({ path: { repo: 1 } })
  // @ts-expect-error: id is not in the template
  api.user({ path: { login: 'ada', id: 1 } })
  // @ts-expect-error: undefined is no value
  api.user({ path: { login: undefined } })
  // @ts-expect-error: the template has no parameters
  api.status({ path: { id: 1 } })
})

it('takes the declared query', () => {
  // @ts-expect-error: text is required
  api.search()
  // @ts-expect-error: page is a number
  api.page({ query: { page: '2' } })
  // @ts-expect-error: no query is declared
  api.status({ query: { page: 2 } })
  // @ts-expect-error: an object has no form in a query
  get('/').query<{ filter: { a: number } }>()
})

it('takes the declared body', () => {
  api.create({ body: { login: 'ada' } })
  // @ts-expect-error: the body is required
  api.create({})
  // @ts-expect-error: login is a string
  api.create({ body: { login: 1 } })
  // @ts-expect-error: no body is declared
  api.status({ body: {} })
})

it('requires the declared headers, and takes others', () => {
  api.pay({ headers: { 'idempotency-key': 'k', trace: 1 } })
  // @ts-expect-error: idempotency-key is required
  api.pay({ headers: { trace: 1 } })
})

it('takes a url in place of the path, and a policy', () => {
  api.user({ url: 'https://other.example/ada', retry: 3, timeout: '5s' })
  // @ts-expect-error: not both
  api.user({ url: 'https://other.example/ada', path: { login: 'ada' } })
  // @ts-expect-error: the body is still required
  api.create({ url: 'https://other.example/' })
  // @ts-expect-error: not a duration
  api.status({ timeout: 'soon' })
})

it('types forms, files and raw bodies', () => {
  const bodies = createClient(
    { baseUrl: '/' },
    {
      login: post('/').form<User>(),
      avatar: post('/').multipart<{ file: Blob; note?: string }>(),
      anything: post('/').multipart(),
      raw: post('/').rawBody(),
    },
  )
  bodies.anything({ body: new FormData() })
  // @ts-expect-error: login is missing
  bodies.login({ body: {} })
  // @ts-expect-error: file is a Blob
  bodies.avatar({ body: { file: 'a.png' } })
  // @ts-expect-error: an object is not bytes
  bodies.raw({ body: { a: 1 } })
  // @ts-expect-error: a form has no files
  post('/').form<{ file: Blob }>()
})

it('types full responses, progress and error bodies', () => {
  const { user } = createClient(
    { baseUrl: '/' },
    { user: get('/').errors<{ reason: string }>().retry(1).returns<User>() },
  )
  expectTypeOf(user.response()).toEqualTypeOf<Observable<HttpResponse<User>>>()
  expectTypeOf(user.progress()).toEqualTypeOf<Observable<TransferEvent<User>>>()
  const error: unknown = undefined
  if (user.isError(error)) expectTypeOf(error.body).toEqualTypeOf<{ reason: string }>()
})

it('types streams and pages', () => {
  const listing = get('/').returns<{ users: User[]; next?: string }>()
  const many = createClient(
    { baseUrl: '/' },
    {
      lines: get('/').stream(ndjson()).returns<User>(),
      reversed: get('/').returns<User>().stream(ndjson()),
      text: get('/').stream(serverSentEvents()),
      json: get('/').stream(serverSentEvents<User>({ json: true })),
      checked: get('/').stream(serverSentEvents({ json: z.number() })),
      linked: get('/').returns<User[]>().paginate(byLink()),
    },
  )
  expectTypeOf(many.lines()).toEqualTypeOf<Observable<User>>()
  expectTypeOf(many.reversed()).toEqualTypeOf<Observable<User>>()
  expectTypeOf(many.text()).toEqualTypeOf<Observable<ServerSentEvent>>()
  expectTypeOf(many.json()).toEqualTypeOf<Observable<ServerSentEvent<User>>>()
  expectTypeOf(many.checked()).toEqualTypeOf<Observable<ServerSentEvent<number>>>()
  expectTypeOf(many.linked()).toEqualTypeOf<Observable<User[]>>()
  listing.paginate(byCursor({ next: (page) => page.next }))
  // @ts-expect-error: a page has no such property
  listing.paginate(byPage({ hasMore: (page) => page.more === true }))
})
