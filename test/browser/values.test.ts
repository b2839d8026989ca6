import { expect, test } from 'vitest'
import { describeInChromium } from '../support/browser.js'
import { useSite } from './site.js'

// The functions given to `evaluate` run in a tab, with the globals of library.js.
describeInChromium("the platform's values in Chromium", () => {
  const site = useSite()

  test('an instance of each class is kept or refused', { timeout: 60_000 }, async () => {
    const tab = await site.oneTab()
    for (const name of ['msgpackConverter', 'richJsonConverter']) {
      const { tried, kept, faults } = await tab.evaluate((name) => sweepGlobals(globalThis[name]), name)
      expect(faults).toEqual([])
      expect(tried).toBeGreaterThan(500)
      expect(kept).toEqual(expect.arrayContaining(['File', 'DOMException', 'Temporal.ZonedDateTime']))
    }
  })

  test("another tab reads a File, a Temporal value and a frame's values", async () => {
    const [first, second] = await site.twoTabs()
    await first.evaluate(() => {
      const frame = document.body.appendChild(document.createElement('iframe')).contentWindow
      const value = [new frame.File(['é'], 'a.txt'), new frame.DOMException('a', 'AbortError')]
      value.push(Temporal.Instant.fromEpochMilliseconds(1), frame.Temporal.PlainDate.from('2030-01-02'))
      return cache.value([new frame.Date(0)], { converter: msgpackConverter() }).set(value)
    })
    const read = await second.evaluate(async () => {
      const [file, error, ...times] = await cache
        .value([new Date(0)], { converter: msgpackConverter() })
        .get()
      return [file.name, await file.text(), error.code, ...times.map(String)]
    })
    expect(read).toEqual(['a.txt', 'é', 20, '1970-01-01T00:00:00.001Z', '2030-01-02'])
  })

  test('without a secure context, a cache and sync work, and the rest names the cause', async () => {
    const profile = await site.profile()
    // The test's own server answers for this host, which unlike 127.0.0.1 is not trusted.
    const origin = 'http://insecure.test'
    await profile.route(`${origin}/**`, async (route) =>
      route.fulfill({
        response: await route.fetch({ url: route.request().url().replace(origin, site.url) }),
      }),
    )
    const tab = await profile.newPage()
    const warnings = []
    tab.on('console', (message) => message.type() === 'warning' && warnings.push(message.text()))
    await tab.goto(origin)
    const seen = await tab.evaluate(async () => {
      openCache({ compress: true, memory: {} })
      const sent = []
      const remote = { insert: async (task) => (sent.push(task), task) }
      await syncedCollection(cache.group('tasks'), { id: ({ id }) => id, remote }).insert({ id: 1 })
      const encrypt = { key: 'passphrase' }
      const fetchWithCache = cachingFetch(cache)
      return {
        isSecureContext,
        sent,
        loaded: [
          await load('a', rx.of(1)),
          await load('a', rx.of(2)),
          await load('b', rx.of(3), { encrypt }),
        ],
        reported: errors.map(({ code }) => code),
        refusal: await cache.value('b', { encrypt }).set(1).catch(String),
        statuses: [(await fetchWithCache('/api/a')).status, (await fetchWithCache('/api/a')).status],
      }
    })
    expect(seen).toEqual({
      isSecureContext: false,
      sent: [{ id: 1 }],
      loaded: [1, 1, 3],
      reported: ['UNSUPPORTED_PLATFORM'],
      refusal: expect.stringMatching(/^RxstashError.*secure context/),
      statuses: [200, 200],
    })
    expect(warnings).toEqual([expect.stringMatching(/cachingFetch.*secure context/)])
  })
})
