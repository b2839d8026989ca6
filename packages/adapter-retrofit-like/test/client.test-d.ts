import type { Observable } from 'rxjs'
import { expectTypeOf, it } from 'vitest'
import { z } from 'zod'
import { createClient, del, get, head, post, type UrlValue } from '../src/index.js'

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
  expectTypeOf(api.user).parameter(0).toHaveProperty('path').toEqualTypeOf<Record<'login', UrlValue>>()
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
