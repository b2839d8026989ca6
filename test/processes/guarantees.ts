// Guarantees 3, 4, 5 and 8, between real processes.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { type Peer, type Place, type Target, startPeer } from './peers.js'

const TIERS = ['plain', 'tiered']
const LAG_MS = 250

const newTarget = (tier: string): Target => ({ tier, name: randomUUID() })
const loadsBy = (peers: Peer[], { name }: Target) => peers.flatMap((peer) => peer.heard(`${name} loads`))

/** Has `peer` begin a load of `value`, and resolves once its source is subscribed. */
async function beginLoad(peer: Peer, target: Target, value: string, options = {}) {
  const result = peer.call(target, 'load', value, options)
  result.catch(() => undefined)
  await peer.untilHeard(`${target.name} loads`, [value])
  return { result, finish: () => peer.call(target, 'finish').then(() => result) }
}

/** Leaves the entry absent or stale. A lease takes the place of the one, and lies beside the other. */
async function prepare(peer: Peer, target: Target, state: string) {
  if (state === 'absent') return
  await peer.call(target, 'set', 'old')
  await peer.call(target, 'expire')
}

/** `programOf` chooses the build that each peer runs. */
export function testAcrossProcesses(
  openPlace: () => Place | Promise<Place>,
  programOf?: (index: number) => string,
) {
  const peers: Peer[] = []
  const spares: Peer[] = []
  let place: Place

  beforeAll(async () => {
    place = await openPlace()
    peers.push(
      ...(await Promise.all(Array.from({ length: 8 }, (_, index) => startPeer(place, programOf?.(index))))),
    )
  })
  afterAll(async () => {
    await Promise.all([...peers, ...spares].map((peer) => peer.kill()))
    expect(peers.flatMap((peer) => peer.heard('errors'))).toEqual([])
  })

  async function startSpare() {
    const peer = await startPeer(place, programOf?.(0))
    spares.push(peer)
    return peer
  }

  const cases = TIERS.flatMap((tier) => ['absent', 'stale'].map((state) => ({ tier, state })))

  async function expectOneLoad({ tier, state }, ms: number) {
    const target = newTarget(tier)
    await prepare(peers[0], target, state)
    const values = await Promise.all(
      peers.map((peer, index) => peer.call(target, 'load', { by: index }, { ms })),
    )
    expect(loadsBy(peers, target)).toHaveLength(1)
    expect(values).toEqual(Array(8).fill(loadsBy(peers, target)[0]))
  }

  describe.each(cases)('on a $state entry of a $tier cache', ({ tier, state }) => {
    it('loads once for 8 processes that miss together', () => expectOneLoad({ tier, state }, 50))

    it("turns to its own source when another process's load fails", async () => {
      const [target, [a, b]] = [newTarget(tier), peers]
      await prepare(a, target, state)
      const failing = await beginLoad(a, target, 'a', { fails: true })
      const waiting = b.call(target, 'load', 'b', { ms: 0 })
      await expect(failing.finish()).rejects.toThrow('The source failed.')
      expect(await waiting).toBe('b')
      // A released holder deletes its lease as an eviction would, so the waiter may store nothing.
      const left = state === 'stale' ? 'old' : undefined
      expect(programOf ? ['b', left] : ['b']).toContain(await peers[2].call(target, 'get'))
    })

    it.each(['evict', 'evictAll', 'evictTag'])(
      "stores nothing after another process's %s",
      async (eviction) => {
        const [target, [a, b, c]] = [newTarget(tier), peers]
        await prepare(a, target, state)
        const load = await beginLoad(a, target, 'late')
        await b.call(target, eviction)
        expect(await load.finish()).toBe('late')
        expect([await b.call(target, 'get'), await c.call(target, 'get')]).toEqual([undefined, undefined])
      },
    )

    it("keeps another process's set over a load that began before it", async () => {
      const [target, [a, b, c]] = [newTarget(tier), peers]
      await prepare(a, target, state)
      const load = await beginLoad(a, target, 'late')
      await b.call(target, 'set', 'newer')
      await load.finish()
      expect(await c.call(target, 'get')).toBe('newer')
    })

    it('lets no later subscriber join a load that another process revoked', async () => {
      const [target, [a, b, c]] = [newTarget(tier), peers]
      await prepare(a, target, state)
      const load = await beginLoad(a, target, 'before')
      await b.call(target, 'evict')
      if (tier === 'tiered') await sleep(LAG_MS)
      expect(await a.call(target, 'load', 'after', { ms: 0 })).toBe('after')
      expect(await load.finish()).toBe('before')
      expect(await c.call(target, 'get')).toBe('after')
    })

    it('answers two logins each with its own, and stores the later', async () => {
      const [target, [a, b, c]] = [newTarget(tier), peers]
      await prepare(a, target, state)
      const ada = await beginLoad(a, target, 'ada', { strategy: 'network-only' })
      const bob = await beginLoad(b, target, 'bob', { strategy: 'network-only' })
      expect([await ada.finish(), await bob.finish()]).toEqual(['ada', 'bob'])
      expect(await c.call(target, 'get')).toBe('bob')
    })
  })

  // These mostly wait, so all their cases run side by side.
  it('does a load that takes 10 s once', () => Promise.all(cases.map((one) => expectOneLoad(one, 10_000))))

  // The release has both faults, so these two are for the current build alone.
  if (!programOf) {
    it('stores nothing from a process that was waiting at the eviction', async () => {
      const [a, b, c] = peers
      const waits = ['evict', 'evictAll', 'evictTag'].flatMap((eviction) =>
        cases.map(async ({ tier, state }) => {
          const target = newTarget(tier)
          await prepare(a, target, state)
          const holder = await beginLoad(a, target, 'a')
          const waiting = b.call(target, 'load', 'b', { ms: 0 })
          await sleep(1000)
          await c.call(target, eviction)
          return [await waiting, await holder.finish(), await c.call(target, 'get')]
        }),
      )
      expect(await Promise.all(waits)).toEqual(Array(12).fill(['b', 'a', undefined]))
    })

    it('stores the value of a source that blocks its process for longer than a lease lasts', async () => {
      const [target, [a, b, c]] = [newTarget('plain'), peers]
      const blocking = await beginLoad(a, target, 'a', { ms: 0, blocksMs: 3000 })
      const heir = await beginLoad(b, target, 'b')
      expect([await blocking.result, await c.call(target, 'get'), await heir.finish()]).toEqual([
        'a',
        'a',
        'b',
      ])
    })
  }

  it('takes over within 3 s when the loading process is killed', async () => {
    const doomed = await startSpare()
    const targets = cases.map(({ tier }) => newTarget(tier))
    for (const [index, target] of targets.entries()) {
      await prepare(doomed, target, cases[index].state)
      await beginLoad(doomed, target, 'doomed')
    }
    const waiters = peers.slice(0, 2)
    const results = targets.map((target) =>
      Promise.all(waiters.map((peer) => peer.call(target, 'load', 'heir', { ms: 0 }))),
    )
    await sleep(500)
    expect(targets.flatMap((target) => loadsBy(waiters, target))).toEqual([])

    await doomed.kill()
    const killedAt = performance.now()
    expect((await Promise.all(results)).flat()).toEqual(Array(8).fill('heir'))
    // The bound is a guarantee, not a speed: it is set by timers.
    expect(performance.now() - killedAt).toBeLessThan(3000)
    expect(targets.map((target) => loadsBy(waiters, target))).toEqual(Array(4).fill(['heir']))
  })

  describe.each(TIERS)('in a %s cache', (tier) => {
    it('counts to 1,000 when 4 processes each update 250 times', { timeout: 90_000 }, async () => {
      const target = newTarget(tier)
      await Promise.all(peers.slice(0, 4).map((peer) => peer.call(target, 'increment', 250)))
      expect(await peers[4].call(target, 'get')).toBe(1000)
    })

    it('loses no item that processes add to a list together', async () => {
      const target = newTarget(tier)
      const itemsOf = (index: number) => Array.from({ length: 10 }, (_, item) => 10 * index + item)
      await Promise.all(peers.slice(0, 4).map((peer, index) => peer.call(target, 'add', itemsOf(index))))
      const list = (await peers[4].call(target, 'get')) as number[]
      expect(list.sort((a, b) => a - b)).toEqual([0, 1, 2, 3].flatMap(itemsOf))
    })

    it("observes another process's writes and evictions, but not its leases", async () => {
      const [target, [a, b]] = [newTarget(tier), peers]
      const seen: unknown[] = []
      const expectNext = (value: unknown) => a.untilHeard(`${target.name} observed`, (seen.push(value), seen))
      await a.call(target, 'observe')
      await expectNext(undefined)
      await b.call(target, 'load', 'loaded', { ms: 150 })
      await expectNext('loaded')
      for (const eviction of ['evict', 'evictAll', 'evictTag']) {
        await b.call(target, 'set', eviction)
        await expectNext(eviction)
        await b.call(target, eviction)
        await expectNext(undefined)
      }
      await a.call(target, 'unobserve')
    })

    it(`reads another process's change ${tier === 'plain' ? 'at once' : 'after 250 ms'}`, async () => {
      const [target, [a, b]] = [newTarget(tier), peers]
      await a.call(target, 'set', 'first')
      for (const [command, expected] of [
        ['set', 'second'],
        ['evict', undefined],
      ]) {
        await a.call(target, 'get')
        await b.call(target, command, expected)
        if (tier === 'tiered') await sleep(LAG_MS)
        expect(await a.call(target, 'get')).toBe(expected)
      }
    })
  })
}
