import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { launchChromium } from '../support/browser.js'

/** Bundles the built packages, minified and with no polyfill, and serves them to a browser, for the tests of one suite. */
export function useSite() {
  let browser, server
  const site = {
    url: '',
    apiCalls: 0,
    /** A browser profile of the test's own. */
    async profile() {
      const profile = await browser.newContext()
      onTestFinished(() => profile.close())
      return profile
    },
    /** A tab with an open `cache`. An uncaught error in it fails the test. */
    async tab(profile, options = {}) {
      const page = await profile.newPage()
      const uncaught = []
      page.on('pageerror', (error) => uncaught.push(error))
      onTestFinished(() => expect(uncaught).toEqual([]))
      await page.goto(site.url)
      await page.evaluate((options) => openCache(options), options)
      return page
    },
    oneTab: async (options) => site.tab(await site.profile(), options),
    async twoTabs(options) {
      const profile = await site.profile()
      return Promise.all([site.tab(profile, options), site.tab(profile, options)])
    },
  }

  beforeAll(async () => {
    const { outputFiles, metafile } = await build({
      entryPoints: [join(import.meta.dirname, 'library.js')],
      // The repository's tsconfig would lead to the source.
      tsconfigRaw: {},
      bundle: true,
      minify: true,
      metafile: true,
      platform: 'browser',
      write: false,
    })
    expect(Object.keys(metafile.inputs).join()).toContain('core/dist/')
    server = createServer(({ url }, response) => {
      const send = (type, body) =>
        response.writeHead(200, { 'content-type': type, 'cache-control': 'max-age=600' }).end(body)
      if (url === '/library.js') send('text/javascript; charset=utf-8', outputFiles[0].contents)
      else if (url.startsWith('/api/')) send('application/json', JSON.stringify({ call: ++site.apiCalls }))
      else send('text/html', '<!doctype html><script src="/library.js"></script>')
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    site.url = `http://127.0.0.1:${server.address().port}`
    browser = await launchChromium()
  })

  afterAll(async () => {
    await browser?.close()
    server?.close()
  })

  return site
}

/** Waits until `read`, run in the tab, gives `expected`. */
export function eventually(tab, read, expected) {
  return expect.poll(() => tab.evaluate(read), { timeout: 15_000, interval: 20 }).toEqual(expected)
}
