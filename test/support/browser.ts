import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'
import { describeIf } from './requirements.js'

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((directory) => ['chromium', 'chromium-browser'].map((name) => join(directory, name)))
  .find((path) => existsSync(path))

/** `describe` for tests that need Chromium. */
export const describeInChromium = describeIf('chromium', executablePath !== undefined)

const options = {
  executablePath,
  // The browser talks to the test's own servers and nothing else.
  args: [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ],
}

/** Starts headless Chromium. The pages of one `newContext()` are tabs that share storage, kept in memory. */
export function launchChromium() {
  return chromium.launch(options)
}

/** Starts headless Chromium with its storage on disk, in `directory`. */
export function launchProfile(directory: string) {
  return chromium.launchPersistentContext(directory, options)
}
