// Guarantees 3, 4, 5 and 8, between real processes.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { type Peer, type Place, type Scene, startPeer } from './peers.js'

const TIERS = ['plain', 'tiered']
const LAG_MS = 250

const newScene = (tier: string): Scene => ({ tier, name: randomUUID() })
const loadsBy = (peers: Peer[], { name }: Scene) => peers.flatMap((peer) => peer.heard(`${name} loads`))

/** Has `peer` begin a load of `value`, and resolves once its source is subscribed. */
async function beginLoad(peer: Peer, scene: Scene, value: string, options = {}) {
  const result = peer.call(scene, 'load', value, options)
  result.catch(() => undefined)
  await peer.untilHeard(`${scene.name} loads`, [value])
  return { finish: () => peer.call(scene, 'finish').then(() => result) }
}

/** Leaves the entry absent or stale. A lease takes the place of the one, and lies beside the other. */
async function prepare(peer: Peer, scene: Scene, state: string) {
  if (state === 'absent') return
  await peer.call(scene, 'set', 'old')
  await peer.call(scene, 'expire')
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
    const scene = newScene(tier)
    await prepare(peers[0], scene, state)
    const values = await Promise.all(
      peers.map((peer, index) => peer.call(scene, 'load', { by: index }, { ms })),
    )
    expect(loadsBy(peers, scene)).toHaveLength(1)
    expect(values).toEqual(Array(8).fill(loadsBy(peers, scene)[0]))
  }

  describe.each(cases)('on a $state entry of a $tier cache', ({ tier, state }) => {
    it('loads once for 8 processes that miss together', () => expectOneLoad({ tier, state }, 50))

    it("turns to its own source when another process's load fails", async () => {
      const [scene, [a, b]] = [newScene(tier), peers]
      await prepare(a, scene, state)
      const failing = await beginLoad(a, scene, 'a', { fails: true })
      const waiting = b.call(scene, 'load', 'b', { ms: 0 })
      await expect(failing.finish()).rejects.toThrow('The source failed.')
      expect(await waiting).toBe('b')
      expect(await peers[2].call(scene, 'get')).toBe('b')
    })

    it.each(['evict', 'evictAll', 'evictTag'])(
      "stores nothing after another process's %s",
      async (eviction) => {
        const [scene, [a, b, c]] = [newScene(tier), peers]
        await prepare(a, scene, state)
        const load = await beginLoad(a, scene, 'late')
        await b.call(scene, eviction)
        expect(await load.finish()).toBe('late')
        expect([await b.call(scene, 'get'), await c.call(scene, 'get')]).toEqual([undefined, undefined])
      },
    )

    it("keeps another process's set over a load that began before it", async () => {
      const [scene, [a, b, c]] = [newScene(tier), peers]
      await prepare(a, scene, state)
      const load = await beginLoad(a, scene, 'late')
      await b.call(scene, 'set', 'newer')
      await load.finish()
      expect(await c.call(scene, 'get')).toBe('newer')
    })

    it('lets no later subscriber join a load that another process revoked', async () => {
      const [scene, [a, b, c]] = [newScene(tier), peers]
      await prepare(a, scene, state)
      const load = await beginLoad(a, scene, 'before')
      await b.call(scene, 'evict')
      if (tier === 'tiered') await sleep(LAG_MS)
      expect(await a.call(scene, 'load', 'after', { ms: 0 })).toBe('after')
      expect(await load.finish()).toBe('before')
      expect(await c.call(scene, 'get')).toBe('after')
    })

    it('answers two logins each with its own, and stores the later', async () => {
      const [scene, [a, b, c]] = [newScene(tier), peers]
      await prepare(a, scene, state)
      const ada = await beginLoad(a, scene, 'ada', { strategy: 'network-only' })
      const bob = await beginLoad(b, scene, 'bob', { strategy: 'network-only' })
      expect([await ada.finish(), await bob.finish()]).toEqual(['ada', 'bob'])
      expect(await c.call(scene, 'get')).toBe('bob')
    })
  })

  // These mostly wait, so all their cases run side by side.
  it('does a load that takes 10 s once', () => Promise.all(cases.map((one) => expectOneLoad(one, 10_000))))

  it('takes over within 3 s when the loading process is killed', async () => {
    const doomed = await startSpare()
    const scenes = cases.map(({ tier }) => newScene(tier))
    for (const [index, scene] of scenes.entries()) {
      await prepare(doomed, scene, cases[index].state)
      await beginLoad(doomed, scene, 'doomed')
    }
    const waiters = peers.slice(0, 2)
    const results = scenes.map((scene) =>
      Promise.all(waiters.map((peer) => peer.call(scene, 'load', 'heir', { ms: 0 }))),
    )
    await sleep(500)
    expect(scenes.flatMap((scene) => loadsBy(waiters, scene))).toEqual([])

    await doomed.kill()
    const killedAt = performance.now()
    expect((await Promise.all(results)).flat()).toEqual(Array(8).fill('heir'))
    // The bound is a guarantee, not a speed: it is set by timers.
    expect(performance.now() - killedAt).toBeLessThan(3000)
    expect(scenes.map((scene) => loadsBy(waiters, scene))).toEqual(Array(4).fill(['heir']))
  })

  describe.each(TIERS)('in a %s cache', (tier) => {
    it('counts to 1,000 when 4 processes each update 250 times', { timeout: 90_000 }, async () => {
      const scene = newScene(tier)
      await Promise.all(peers.slice(0, 4).map((peer) => peer.call(scene, 'increment', 250)))
      expect(await peers[4].call(scene, 'get')).toBe(1000)
    })

    it('loses no item that processes add to a list together', async () => {
      const scene = newScene(tier)
      const itemsOf = (index: number) => Array.from({ length: 10 }, (_, item) => 10 * index + item)
      await Promise.all(peers.slice(0, 4).map((peer, index) => peer.call(scene, 'add', itemsOf(index))))
      const list = (await peers[4].call(scene, 'get')) as number[]
      expect(list.sort((a, b) => a - b)).toEqual([0, 1, 2, 3].flatMap(itemsOf))
    })

    it("observes another process's writes and evictions, but not its leases", async () => {
      const [scene, [a, b]] = [newScene(tier), peers]
      const seen: unknown[] = []
      const expectNext = (value: unknown) => a.untilHeard(`${scene.name} observed`, (seen.push(value), seen))
      await a.call(scene, 'observe')
      await expectNext(undefined)
      await b.call(scene, 'load', 'loaded', { ms: 150 })
      await expectNext('loaded')
      for (const eviction of ['evict', 'evictAll', 'evictTag']) {
        await b.call(scene, 'set', eviction)
        await expectNext(eviction)
        await b.call(scene, eviction)
        await expectNext(undefined)
      }
      await a.call(scene, 'unobserve')
    })

    it(`reads another process's change ${tier === 'plain' ? 'at once' : 'after 250 ms'}`, async () => {
      const [scene, [a, b]] = [newScene(tier), peers]
      await a.call(scene, 'set', 'first')
      for (const [command, expected] of [
        ['set', 'second'],
        ['evict', undefined],
      ]) {
        await a.call(scene, 'get')
        await b.call(scene, command, expected)
        if (tier === 'tiered') await sleep(LAG_MS)
        expect(await a.call(scene, 'get')).toBe(expected)
      }
    })
  })
}
