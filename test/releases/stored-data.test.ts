import { build as bundle } from 'esbuild'
import { expect, it, onTestFinished } from 'vitest'
import { describeInChromium, launchChromium } from '../support/browser.js'
import { serve } from '../support/serve.js'
import { type Build, describeMixedBuilds } from './builds.js'
import { describeStores } from './places.js'

const TITLE = 'opens whole what the other build stored, and changes it'

async function expectExchange(writer: Build, reader: Build, runStep) {
  const written = await runStep(writer, 'write')
  expect(written.values).toHaveLength(28)
  expect(await runStep(reader, 'readAndChange')).toEqual(written)
  expect(await runStep(writer, 'readChanges')).toEqual({
    groups: Array(4).fill({ tagged: false, untagged: true, list: [1, 'two', 3] }),
    outbox: [],
  })
}

async function bundleForBrowser(build: Build) {
  const { outputFiles } = await bundle({
    entryPoints: [build.locate('test/releases/exchange-in-browser.js')],
    // The repository's tsconfig would lead to the source.
    tsconfigRaw: {},
    bundle: true,
    write: false,
  })
  return outputFiles[0].text
}

describeMixedBuilds((writer, reader) => {
  describeStores((place) => {
    it(TITLE, { timeout: 90_000 }, () =>
      expectExchange(writer, reader, (build: Build, step: string) =>
        build.run(
          `import { ${step} } from './test/releases/exchange.js'
          import { ${place().factory} as openStore } from '${place().module}'
          print(await ${step}(() => openStore(input)))`,
          place().options,
        ),
      ),
    )
  })

  describeInChromium('IndexedDB', () => {
    it(TITLE, { timeout: 90_000 }, async () => {
      const { url } = await serve(() => ({ type: 'text/html', body: '<!doctype html>' }))
      const browser = await launchChromium()
      onTestFinished(() => browser.close())
      const profile = await browser.newContext()
      await expectExchange(writer, reader, async (build: Build, step: string) => {
        const tab = await profile.newPage()
        await tab.goto(url)
        await tab.addScriptTag({ content: await bundleForBrowser(build) })
        return tab.evaluate((step) => globalThis.runStep(step), step)
      })
    })
  })
})
