import { lastValueFrom, take } from 'rxjs'
import { expect, it, vi } from 'vitest'
import { byCursor, byLink, byPage, createClient, get, type Pager } from '../src/index.js'
import { answer, failureOf, inSequence, type Respond, serve, status, valuesOf } from './server.js'

const linking =
  (link: string): Respond =>
  (response) =>
    response.setHeader('link', link).end('[1]')

async function start<Page>(pager: Pager<Page>, ...responses: Respond[]) {
  const { baseUrl, requests } = await serve(inSequence(...responses))
  const fetch = vi.fn(globalThis.fetch)
  const list = get('/a').query<{ page?: number; q?: string }>().returns<Page>().paginate(pager)
  const api = createClient({ baseUrl, fetch, retry: { delay: 0 } }, { list })
  return { list: api.list, fetch, urls: () => requests.map(({ url }) => url) }
}

it('counts pages until one is empty, and retries only the page that failed', async () => {
  const { list, urls } = await start(byPage(), answer('[1]'), status(503), answer('[2]'), answer('[]'))
  expect(await valuesOf(list({ query: { page: 4, q: 'a b' } }))).toEqual([[1], [2], []])
  expect(urls()).toEqual([4, 5, 5, 6].map((page) => `/a?q=a%20b&page=${page}`))
})

it('passes cursors, including 0', async () => {
  const pager = byCursor<{ next: string | number | null }>({ param: 'after', next: (page) => page.next })
  const { list, urls } = await start(
    pager,
    answer('{"next":"a&b"}'),
    answer('{"next":0}'),
    answer('{"next":null}'),
  )
  expect(await valuesOf(list())).toHaveLength(3)
  expect(urls()).toEqual(['/a', '/a?after=a%26b', '/a?after=0'])
})

it.each([
  '<b?x=1,2>; rel="next"',
  '</z>; rel="prev"; title="a, <b>; rel=next", <b?x=1,2>; REL="last Next"',
  '</z>; rel=next-archive, <b?x=1,2>;rel=next',
])('follows %s from where a redirect led', async (link) => {
  const { list, urls } = await start(
    byLink(),
    status(302, { location: '/v2/a' }),
    linking(link),
    answer('[2]'),
  )
  expect(await valuesOf(list())).toEqual([[1], [2]])
  expect(urls().at(-1)).toBe('/v2/b?x=1,2')
})

it('fetches no further once unsubscribed, and starts afresh for each subscriber', async () => {
  const { list, fetch, urls } = await start(byPage(), answer('[1]'))
  const two = list().pipe(take(2))
  await lastValueFrom(two)
  await lastValueFrom(two)
  expect(fetch).toHaveBeenCalledTimes(4)
  expect(urls()).toEqual([1, 2, 1, 2].map((page) => `/a?page=${page}`))
})

it.each([
  [byLink(), linking('</b>; rel=next'), 'leads back', 2],
  [byCursor({ next: () => 'same' }), answer('{}'), 'leads back', 2],
  [byPage({ maxPages: 3 }), answer('[1]'), 'more than maxPages', 3],
  [byPage(), answer('{}'), 'not an array', 1],
  [byLink(), linking('<file:///a>; rel=next'), 'other than an http', 1],
])(
  'emits what it has of a listing that it cannot finish, then fails (%#)',
  async (pager, respond, problem, pages) => {
    const { list } = await start(pager, respond)
    expect((await failureOf(list())).message).toContain(problem)
    expect(await valuesOf(list().pipe(take(pages)))).toHaveLength(pages)
  },
)
