import { cacheTo, type CacheToOptions, memoryStore } from '@rxstash/core'
import { TestScheduler } from 'rxjs/testing'
import { describe, expect, it } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'

type Stored = 'absent' | 'fresh' | 'stale'
/** What is stored (`s`), the source, the output, the source's subscription, and what is stored afterwards. */
type Row = [Stored, string, string, string | [], string | undefined]

const SWR = { staleWhileRevalidate: '1m' } as const
const tables: [CacheToOptions<string>, Row[]][] = [
  [
    { strategy: 'cache-first' },
    [
      ['fresh', '--a|', '(s|)', [], 's'],
      ['stale', '--a-b|', '--(a|)', '^-!', 'a'],
      ['absent', '--a-b|', '--(a|)', '^-!', 'a'],
      ['stale', '--#', '--#', '^-!', 's'],
      ['absent', '--|', '--|', '^-!', undefined],
    ],
  ],
  [
    { strategy: 'stale-then-fresh' },
    [
      ['fresh', '--a|', '(s|)', [], 's'],
      ['stale', '--a|', 's-(a|)', '^-!', 'a'],
      ['stale', '--s|', 's-|', '^-!', 's'],
      ['stale', '--#', 's-#', '^-!', 's'],
      ['absent', '--a|', '--(a|)', '^-!', 'a'],
    ],
  ],
  [
    { strategy: 'cache-and-network' },
    [
      ['fresh', '--a|', 's-(a|)', '^-!', 'a'],
      ['fresh', '--s|', 's-|', '^-!', 's'],
      ['fresh', 'a|', '(sa|)', '(^!)', 'a'],
      ['stale', '--#', 's-#', '^-!', 's'],
      ['absent', '--a|', '--(a|)', '^-!', 'a'],
    ],
  ],
  [
    { strategy: 'network-first' },
    [
      ['fresh', '--a|', '--(a|)', '^-!', 'a'],
      ['stale', '--#', '--(s|)', '^-!', 's'],
      ['absent', '--#', '--#', '^-!', undefined],
    ],
  ],
  [
    { strategy: 'network-first', timeout: 2, maxWait: 5 },
    [
      ['stale', '-a|', '-(a|)', '^!', 'a'],
      ['stale', '----a|', '--(s|)', '^---!', 'a'],
      ['stale', '----#', '--(s|)', '^---!', 's'],
      ['stale', '-', '--(s|)', '^------!', 's'],
      ['absent', '---------a|', '---------(a|)', '^--------!', 'a'],
    ],
  ],
  [
    { strategy: 'network-only', staleIfError: '1h' },
    [
      ['fresh', '--a|', '--(a|)', '^-!', 'a'],
      ['fresh', '--#', '--#', '^-!', 's'],
    ],
  ],
  [
    { ...SWR, maxWait: 5 },
    [
      ['fresh', '--a|', '(s|)', [], 's'],
      ['stale', '--a|', '(s|)', '^-!', 'a'],
      ['stale', '--#', '(s|)', '^-!', 's'],
      ['stale', '-', '(s|)', '^----!', 's'],
    ],
  ],
  [{ staleWhileRevalidate: '1s' }, [['stale', '--a|', '--(a|)', '^-!', 'a']]],
  [
    { staleIfError: '1m' },
    [
      ['stale', '--#', '--(s|)', '^-!', 's'],
      ['absent', '--#', '--#', '^-!', undefined],
    ],
  ],
  [{ staleIfError: '1s' }, [['stale', '--#', '--#', '^-!', 's']]],
  [{ strategy: 'stale-then-fresh', staleIfError: '1m' }, [['stale', '--#', 's-|', '^-!', 's']]],
  [{ strategy: 'stale-then-fresh', keepStale: '1s' }, [['stale', '--a|', '--(a|)', '^-!', 'a']]],
  [{ strategy: 'network-first', keepStale: '1s' }, [['stale', '--#', '--#', '^-!', 's']]],
]

describe.each(tables)('cacheTo with %j', (options, rows) => {
  async function play(stored: Stored, test: Parameters<typeof runOn>[1]) {
    // A stale value is ten seconds past its ttl.
    let now = 0
    const entry = openCache(memoryStore(), { clock: { now: () => now } }).cache.value<string>('k', {
      ttl: '10s',
    })
    if (stored !== 'absent') await entry.set('s')
    if (stored === 'stale') now = 20_000
    runOn(cacheTo(entry, options), test)
    return entry.get()
  }

  it.each(rows)('%s, and the source %s, gives %s', async (stored, source, output, subscribed, left) => {
    expect(await play(stored, { source, output, subscribed })).toBe(left)
  })

  it('releases the source of a miss when unsubscribed', async () => {
    expect(
      await play('absent', { source: '---a|', output: '-', subscribed: '^!', leave: '^!' }),
    ).toBeUndefined()
  })
})

function runOn(
  operator: ReturnType<typeof cacheTo<string>>,
  marbles: { source: string; output: string; subscribed: string | []; leave?: string },
) {
  const scheduler = new TestScheduler((actual, expected) => {
    expect(actual).toEqual(expected)
  })
  scheduler.run((helpers) => {
    const source$ = helpers.cold(marbles.source)
    helpers.expectObservable(source$.pipe(operator), marbles.leave).toBe(marbles.output)
    helpers.expectSubscriptions(source$.subscriptions).toBe(marbles.subscribed)
  })
}
