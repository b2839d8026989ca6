import { setImmediate } from 'node:timers/promises'
import { cacheTo } from '@rxstash/core'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { manualClock, openCache, storeKinds } from '../../../../test/support/stores.js'
import { errorCodes, expectAtRest, manualSource, record, until } from './support.js'

const TTL = 100
const action = fc.record({
  kind: fc.constantFrom(
    'load',
    'load',
    'load',
    'force',
    'answer',
    'answer',
    'fail',
    'abort',
    'leave',
    'set',
    'update',
    'evict',
    'tick',
  ),
  pick: fc.nat(7),
})

type Source = ReturnType<typeof manualSource>

interface Load {
  /** The source that is running. */
  source: Source
  subscribers: (ReturnType<typeof record<string>> & { source: Source })[]
  cancellations: number
}

it.each(storeKinds.flatMap((kind) => [false as const, {}].map((memory) => ({ ...kind, memory }))))(
  'follows a simple model through random interleavings on $name, memory $memory',
  async ({ create, memory }) => {
    const property = fc.asyncProperty(fc.array(action, { maxLength: 30, size: 'max' }), async (actions) => {
      const clock = manualClock()
      const store = create()()
      const { cache, events } = openCache(store, { clock, memory })
      const entry = cache.value<string>('k', { ttl: TTL })
      // The model: what is stored, the loads under way, and the one of them that may be joined and stored.
      let stored: { value: string; freshUntil: number } | undefined
      let loads: Load[] = []
      let current: Load | undefined
      const end = (load: Load) => {
        loads = loads.filter((other) => other !== load)
        if (current === load) current = undefined
        expect([load.source.count(), load.source.open()]).toEqual([1, 0])
      }

      async function subscribe(strategy: 'cache-first' | 'network-only') {
        const source = manualSource()
        const misses = () => events.filter(({ type }) => type === 'miss').length
        const missesBefore = misses()
        const subscriber = { ...record(source.source$.pipe(cacheTo(entry, { strategy }))), source }
        if (strategy === 'cache-first' && stored && clock.now() < stored.freshUntil) {
          expect([await subscriber.done, source.count()]).toEqual([[stored.value], 0])
        } else if (strategy === 'cache-first' && current) {
          await until(() => {
            expect(misses()).toBe(missesBefore + 1)
          })
          current.subscribers.push(subscriber)
        } else {
          await source.started()
          loads.push((current = { source, subscribers: [subscriber], cancellations: 0 }))
        }
      }

      /** Ends a source for its own subscriber alone. The next one's source takes its place. */
      async function cancel(load: Load, error: string) {
        load.source.fail(error)
        if (load.subscribers[0]?.source === load.source)
          expect(await load.subscribers.shift()?.done).toEqual([error])
        const [next] = load.subscribers
        if (!next) return end(load)
        await next.source.started()
        load.source = next.source
        load.cancellations++
      }

      for (const [index, { kind, pick }] of actions.entries()) {
        const value = String(index)
        const load = loads.at(pick % loads.length)
        if (kind === 'load' || kind === 'force')
          await subscribe(kind === 'load' ? 'cache-first' : 'network-only')
        else if (kind === 'tick') clock.advance(pick * 25)
        else if (kind === 'set') {
          await entry.set(value)
          stored = { value, freshUntil: clock.now() + TTL }
        } else if (kind === 'update') {
          await entry.update((old = '') => `${old}+`)
          stored = { value: `${stored?.value ?? ''}+`, freshUntil: stored?.freshUntil ?? 0 }
        } else if (kind === 'evict') {
          await entry.evict()
          stored = undefined
        } else if (load && kind === 'leave') {
          load.subscribers.splice(pick % load.subscribers.length, 1)[0]?.leave()
          if (load.subscribers.length === 0) end(load)
        } else if (
          load &&
          (kind === 'abort' || (kind === 'fail' && load.subscribers[0]?.source !== load.source))
        ) {
          if (load.cancellations < 2) await cancel(load, kind === 'abort' ? 'aborted' : value)
        } else if (load) {
          load.source[kind === 'answer' ? 'answer' : 'fail'](value)
          for (const { done, values } of load.subscribers) {
            expect([await done, values.length]).toEqual([[value], kind === 'answer' ? 1 : 0])
          }
          if (kind === 'answer' && load === current) stored = { value, freshUntil: clock.now() + TTL }
          end(load)
        }
        if (['set', 'update', 'evict'].includes(kind)) current = undefined
        if (pick % 2) await setImmediate()
        expect(await entry.get()).toBe(stored?.value)
      }

      for (const subscriber of loads.flatMap((load) => load.subscribers)) subscriber.leave()
      await expectAtRest(entry, store)
      expect(errorCodes(events).filter((code) => code !== 'SOURCE_FAILED')).toEqual([])
      await cache.close()
    })
    await fc.assert(property, { seed: 20_300_101, numRuns: 30 })
  },
)
