import { AsyncLocalStorage } from 'node:async_hooks'
import { cacheTo, observeResource } from '@rxstash/core'
import { catchError, defer, endWith, map, of, Subject, tap } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, manualSource, record, until, untilMissed } from './support.js'

const user = new AsyncLocalStorage<string>()
const who = () => user.getStore() ?? 'nobody'
const as = (name, work) => (name === 'nobody' ? user.exit(work) : user.run(name, work))
const NAMES = ['alice', 'bob', 'nobody']

describe.each(storeKinds)('async context on $name', ({ create }) => {
  it.each(['answer', 'fail', 'complete'])(
    "stays each subscriber's own when the source ends with %s",
    async (end) => {
      const { cache, events } = openCache(create()())
      const source = manualSource()
      const seen = []
      const note = () => seen.push(who())
      const load$ = source.source$.pipe(
        cacheTo(cache.value('k')),
        tap({ next: note, error: note, complete: end === 'complete' ? note : undefined }),
      )
      const results = Promise.all(NAMES.map((name) => as(name, () => all(load$))))
      await Promise.all([source.started(), untilMissed(events, 3)])
      source[end]('a')
      await results
      expect(seen.sort()).toEqual(NAMES)
    },
  )

  it.each([
    ['is cancelled', '1h'],
    ['outlasts maxWait', 10],
  ])('is its own for the source of one who takes over when the first %s', async (_, maxWait) => {
    const { cache, events } = openCache(create()())
    const entry = cache.value('k', { maxWait })
    const first = manualSource()
    as('alice', () => record(first.source$.pipe(cacheTo(entry))))
    await first.started()
    const heir = as('bob', () => all(defer(() => of(who())).pipe(cacheTo(entry))))
    await untilMissed(events, 2)
    if (maxWait === '1h') first.complete()
    expect(await heir).toEqual(['bob'])
  })

  it("is a joiner's own for its fallback", async () => {
    const { cache, events } = openCache(create()())
    const entry = cache.value('k', { ttl: 0, staleIfError: '1h' })
    await entry.set('old')
    const source = manualSource()
    const load$ = source.source$.pipe(cacheTo(entry), map(who))
    const results = Promise.all(NAMES.map((name) => as(name, () => all(load$))))
    await Promise.all([source.started(), untilMissed(events, 3)])
    source.fail('offline')
    expect((await results).flat()).toEqual(NAMES)
  })

  it("stays a view's own, for its source too, whoever refreshes it", async () => {
    const entry = openCache(create()()).cache.value('k')
    const refreshOn = new Subject()
    const view$ = observeResource(
      entry,
      defer(async () => user.getStore()),
      { refreshOn },
    )
    const view = user.run('alice', () =>
      record(view$.pipe(map(({ value }) => `${user.getStore()} ${value}`))),
    )
    for (const [count, act] of [
      [2, () => refreshOn.next()],
      [4, () => entry.evict()],
      [5, () => undefined],
    ]) {
      await expect.poll(() => view.values).toHaveLength(count)
      await user.run('bob', act)
    }
    expect(view.values.join()).not.toMatch(/bob/)
  })

  it("stays an observer's own through others' writes, evictions and closing", async () => {
    const open = create()
    const { cache } = openCache(open())
    const entry = cache.value('k')
    const seen$ = entry.observe().pipe(endWith(0), catchError(of), map(who))
    const views = NAMES.map((name) => as(name, () => record(seen$)))
    const changes = [
      () => undefined,
      () => entry.set(1),
      () => openCache(open()).cache.value('k').set(2),
      () => cache.evictAll(),
      () => cache.close(),
    ]
    for (const [index, change] of changes.entries()) {
      await as('writer', change)
      await until(() => {
        expect(views.map(({ values }) => values)).toEqual(NAMES.map((name) => Array(index + 1).fill(name)))
      })
    }
  })
})
