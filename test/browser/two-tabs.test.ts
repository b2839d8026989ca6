import { describe, expect, test } from 'vitest'
import { describeInChromium } from '../support/browser.js'
import { eventually, useSite } from './site.js'
import { getUser, observeUser, setUser } from './user-entry.js'

// The functions given to `evaluate` run in a tab, with the globals of library.js.
describeInChromium('IndexedDB shared in Chromium', () => {
  const site = useSite()

  describe.each([
    ['without a memory tier', {}],
    ['with a memory tier', { memory: { maxSize: '1mb' } }],
  ])('two tabs %s', (_, options) => {
    /** Starts a load whose source answers when the tab calls `source.next`. */
    const startLoad = (tab, key) =>
      tab.evaluate((key) => {
        globalThis.source = new rx.Subject()
        globalThis.loading = load(key, source)
      }, key)
    async function lead(tab, key) {
      await startLoad(tab, key)
      await eventually(tab, () => source.observed, true)
    }
    const finish = (tab, value) => tab.evaluate((value) => (source.next(value), loading), value)

    test('share one load, and take over that of a closed tab', async () => {
      const [one, other] = await site.twoTabs(options)
      await lead(one, 'shared')
      await startLoad(other, 'shared')
      await other.waitForTimeout(100)
      expect(await other.evaluate(() => source.observed)).toBe(false)
      expect(await finish(one, 'first')).toBe('first')
      expect(await other.evaluate(() => loading)).toBe('first')

      await lead(one, 'orphan')
      await startLoad(other, 'orphan')
      await one.close()
      await eventually(other, () => source.observed, true)
      await finish(other, 'second')
      expect(await other.evaluate(() => cache.value('orphan').get())).toBe('second')
    })

    test('let an eviction win, lose no update, and follow each other', async () => {
      const [one, other] = await site.twoTabs(options)
      await lead(one, 'user')
      await other.evaluate(() => cache.value('user').evict())
      expect(await finish(one, 'late')).toBe('late')
      expect([await getUser(one), await getUser(other)]).toEqual([undefined, undefined])

      const count = async () => {
        for (let round = 0; round < 25; round++) await cache.value('count').update((n = 0) => n + 1)
      }
      await Promise.all([one.evaluate(count), other.evaluate(count)])
      for (const tab of [one, other]) await eventually(tab, () => cache.value('count').get(), 50)

      await observeUser(other)
      await setUser(one, 'Ada')
      await eventually(other, () => globalThis.shown, 'Ada')
      expect(await getUser(other)).toBe('Ada')
      // As if the writer died between each commit and its announcement.
      await one.evaluate(() => void (BroadcastChannel.prototype.postMessage = () => {}))
      await setUser(one, 'Bob')
      await eventually(other, () => globalThis.shown, 'Bob')
      await one.evaluate(() => cache.evictAll())
      await eventually(other, () => globalThis.shown, 'nobody')
    })
  })

  test('a memory tier without observers follows an eviction that was never announced', async () => {
    const [one, other] = await site.twoTabs({ memory: { maxSize: '1mb' } })
    await one.evaluate(() => void (BroadcastChannel.prototype.postMessage = () => {}))
    await setUser(one, 'Ada')
    for (let read = 0; read < 3; read++) expect(await getUser(other)).toBe('Ada')
    await one.evaluate(() => cache.value('user').evict())
    await other.waitForTimeout(250)
    expect(await getUser(other)).toBeUndefined()
  })
})
