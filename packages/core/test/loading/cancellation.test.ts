import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { cacheTo } from '@rxstash/core'
import {
  defer,
  EMPTY,
  firstValueFrom,
  NEVER,
  of,
  Subject,
  takeUntil,
  throwError,
  timeout,
  TimeoutError,
  timer,
} from 'rxjs'
import { describe, expect, it, onTestFinished } from 'vitest'
import { openCache, storeKinds } from '../../../../test/support/stores.js'
import { all, errorCodes, expectAtRest, manualSource, record, untilMissed } from './support.js'

const named = (fields) => Object.assign(new Error('failed'), fields)

describe.each(storeKinds)('a shared load on $name', ({ create }) => {
  /** A leader, and subscribers who have joined it with sources of their own. */
  async function joined(count = 5) {
    const store = create()()
    const { cache, events } = openCache(store)
    const entry = cache.value<string>('k', { maxWait: '1h' })
    const first = manualSource()
    const leader = record(first.source$.pipe(cacheTo(entry)))
    await first.started()
    const sources = Array.from({ length: count }, () => manualSource())
    const results = Promise.all(sources.map(({ source$ }) => all(source$.pipe(cacheTo(entry)))))
    await untilMissed(events, count + 1)
    const calls = () => sources.map((source) => source.count())
    return { store, events, entry, first, leader, sources, results, calls }
  }

  it.each([
    ['an aborted signal', AbortSignal.abort().reason],
    ["a signal's time-out", new DOMException('Too slow.', 'TimeoutError')],
    ["axios's cancellation", named({ name: 'CanceledError', code: 'ERR_CANCELED' })],
    ["gRPC's cancellation", named({ message: '1 CANCELLED: Cancelled on client', code: 1 })],
    ['a wrapped abort', named({ cause: named({ code: 'ABORT_ERR' }) })],
    ['a reason in words', 'request aborted'],
  ])('goes on with one other source after %s', async (_, error) => {
    const { store, entry, first, leader, sources, results, calls } = await joined()
    first.fail(error)
    await sources[0].started()
    sources[0].answer('a')
    expect([await leader.done, await results]).toEqual([[error], Array(5).fill(['a'])])
    expect([calls(), await entry.get()]).toEqual([[1, 0, 0, 0, 0], 'a'])
    await expectAtRest(entry, store)
  })

  it.each([
    ['a refusal', named({ status: 403 })],
    ['a failure that quotes a URL', new Error('GET https://api.test/cancelled-orders gave 500')],
    [
      'an error that is its own cause',
      ((error) => Object.assign(error, { cause: error }))(new Error('loop')),
    ],
    ['undefined', undefined],
  ])('shares %s, and reports it once', async (_, error) => {
    const { events, first, results, calls } = await joined()
    first.fail(error)
    expect([await results, calls()]).toEqual([Array(5).fill([error]), [0, 0, 0, 0, 0]])
    expect(errorCodes(events)).toEqual(['SOURCE_FAILED'])
  })

  it('does not share the failure of a source whose subscriber has left', async () => {
    const { first, leader, sources, results } = await joined(1)
    leader.leave()
    first.fail(new Error('The transaction is closed.'))
    await sources[0].started()
    sources[0].answer('a')
    expect(await results).toEqual([['a']])
  })

  it('lets all load for themselves after three cancellations', async () => {
    const { first, sources, results, calls } = await joined()
    for (const source of [first, ...sources.slice(0, 2)]) {
      await source.started()
      source.complete()
    }
    await sources[4].started()
    sources[3].answer('a')
    expect([await results, calls()]).toEqual([[[], [], ['a'], ['a'], ['a']], Array(5).fill(1)])
    expect(sources.map((source) => source.open())).toEqual(Array(5).fill(0))
  })

  it.each([
    ['takeUntil', () => NEVER.pipe(takeUntil(timer(20)))],
    ['timeout', () => NEVER.pipe(timeout(20))],
    ['takeUntil inside a promise', () => defer(() => firstValueFrom(NEVER.pipe(takeUntil(timer(20)))))],
  ])("serves a subscriber whatever another's %s does", async (_, cancelled) => {
    const entry = openCache(create()()).cache.value<string>('k')
    void all(cancelled().pipe(cacheTo(entry)))
    expect(await all(of('a').pipe(cacheTo(entry)))).toEqual(['a'])
  })

  async function twiceOnOneSource() {
    const { cache, events } = openCache(create()())
    const source = manualSource()
    const load$ = source.source$.pipe(cacheTo(cache.value('k')))
    const results = Promise.all([all(load$), all(load$)])
    await Promise.all([source.started(), untilMissed(events, 2)])
    return { source, results }
  }

  it('shares the time-out of one and the same source', async () => {
    const { source, results } = await twiceOnOneSource()
    source.fail(new TimeoutError())
    expect([await results, source.count()]).toMatchObject([Array(2).fill([{ name: 'TimeoutError' }]), 1])
  })

  it('shares the empty end of one and the same source', async () => {
    const { source, results } = await twiceOnOneSource()
    source.complete()
    expect([await results, source.count()]).toEqual([[[], []], 1])
  })

  it('never subscribes to the source of one who left while another process was loading', async () => {
    const open = create()
    const holder = manualSource()
    record(holder.source$.pipe(cacheTo(openCache(open()).cache.value('k'))))
    await holder.started()
    const { cache, events } = openCache(open())
    const gone = manualSource()
    const first = record(gone.source$.pipe(cacheTo(cache.value('k'))))
    const second = all(of('own').pipe(cacheTo(cache.value('k'))))
    await untilMissed(events, 2)
    first.leave()
    holder.fail(500)
    expect([await second, gone.count()]).toEqual([['own'], 0])
  })
})

it('ends for thousands of subscribers whose sources all end at once', async () => {
  const entry = openCache(storeKinds[0].create()()).cache.value('k')
  const first$ = new Subject()
  const ending = (index) => (index % 2 ? defer(() => EMPTY) : throwError(() => 'aborted'))
  const sources = [first$, ...Array.from({ length: 5000 }, (_, index) => ending(index))]
  const results = Promise.all(sources.map((source$) => all(source$.pipe(cacheTo(entry)))))
  first$.complete()
  expect((await results).flat()).toEqual(Array(2500).fill('aborted'))
})

it("answers a request whose neighbour's fetch was aborted", async () => {
  const controller = new AbortController()
  const server = createServer((request, response) => {
    if (request.url === '/first') controller.abort()
    else void sleep(1).then(() => response.end('page'))
  })
  await new Promise((ready) => server.listen(0, '127.0.0.1', ready))
  onTestFinished(() => void server.close().closeAllConnections())
  const entry = openCache(storeKinds[0].create()()).cache.value('k')
  const page = (path, signal) => {
    const url = `http://127.0.0.1:${server.address().port}${path}`
    return all(defer(async () => (await fetch(url, { signal })).text()).pipe(cacheTo(entry)))
  }
  const results = await Promise.all([page('/first', controller.signal), page('/second')])
  expect(results).toMatchObject([[{ name: 'AbortError' }], ['page']])
})
