import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Browser, Page } from 'playwright-core'
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { describeInChromium, launchChromium } from '../support/browser.js'

const main = join(import.meta.dirname, '../../examples/browser-tasks/dist/main.js')
const SEEDS = ['Take the API down', 'Edit this list, then reload', 'Bring the API back']

const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 20_000, interval: 25 })

const shown = async (tab: Page) => ({
  titles: await tab.locator('#tasks .title').allTextContents(),
  done: await tab.locator('#tasks :checked + .title').allTextContents(),
  unsent: await tab.locator('#tasks li:has(.badge:visible) .title').allTextContents(),
  refused: await tab.locator('#refused .title').allTextContents(),
  origin: await tab.locator('#origin').textContent(),
  pending: await tab.locator('#pending').textContent(),
})

async function add(tab: Page, title: string) {
  await tab.getByLabel('New task').fill(title)
  await tab.keyboard.press('Enter')
  await eventually(() => tab.locator('.title').allTextContents()).toContain(title)
}

describeInChromium('the browser example', () => {
  let browser: Browser
  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser.close())

  /** Runs the example as its npm script does, for one visitor. `edits` is the API's log of what reached it. */
  async function visit(viewport = { width: 800, height: 700 }) {
    const env = { ...process.env, NODE_ENV: undefined, PORT: '0' }
    const server = spawn(process.execPath, [main], { env, stdio: ['ignore', 'pipe', 'inherit'] })
    const ended = once(server, 'close')
    const lines: string[] = []
    const output = createInterface(server.stdout).on('line', (line) => lines.push(line))
    const started = Promise.race([once(output, 'line'), ended])
    const context = await browser.newContext({ viewport })
    const errors: string[] = []
    context.on('weberror', (event) => errors.push(event.error().message))
    onTestFinished(async () => {
      server.kill()
      await Promise.all([ended, context.close()])
      expect(errors).toEqual([])
    })
    await started
    expect(lines[0] ?? 'The example exited.').toMatch(/http:\/\/127\.0\.0\.1:\d+\//)
    const [url] = /http:\S+/.exec(lines[0])!
    return {
      edits: () => lines.slice(1).map((line) => line.replace(/[\da-f-]{36}/, 'new')),
      stored: async () => (await fetch(`${url}api/tasks`)).json(),
      async openTab() {
        const tab = await context.newPage()
        await tab.goto(url)
        await eventually(() => shown(tab)).toMatchObject({ titles: SEEDS, origin: 'From the server' })
        return tab
      },
    }
  }

  it('keeps edits made with the API down through a reload, shows them in a second tab, and sends each once', async () => {
    const { openTab, edits, stored } = await visit()
    const [second, first] = [await openTab(), await openTab()]
    const markup = '<img src=x onerror=alert(1)> & <b>milk</b>'
    const long = 'Too long. '.repeat(7).trim()

    await first.getByRole('switch').uncheck()
    await eventually(() => shown(first)).toMatchObject({ origin: 'From this browser, unable to sync' })
    await first.getByRole('checkbox', { name: SEEDS[0] }).click()
    await first.getByRole('button', { name: `Remove ${SEEDS[1]}` }).click()
    await add(first, markup)
    await add(first, long)
    const offline = {
      titles: [SEEDS[0], SEEDS[2], markup, long],
      done: [SEEDS[0]],
      unsent: [SEEDS[0], markup, long],
      refused: [],
      origin: 'From this browser, unable to sync',
      pending: '4 edits pending',
    }
    await eventually(() => shown(second)).toEqual(offline)
    await first.reload()
    await eventually(() => shown(first)).toEqual(offline)
    await eventually(() => first.getByRole('switch').isChecked()).toBe(false)
    expect(edits()).toEqual([])

    await first.getByRole('switch').check()
    const online = {
      titles: [SEEDS[0], SEEDS[2], markup],
      done: [SEEDS[0]],
      unsent: [],
      refused: [long],
      origin: 'From the server',
      pending: 'Nothing pending',
    }
    for (const tab of [first, second]) await eventually(() => shown(tab)).toEqual(online)
    expect(await stored()).toMatchObject(online.titles.map((title) => ({ title, done: title === SEEDS[0] })))
    await eventually(() => edits().sort()).toEqual([
      'DELETE seed-1: 204',
      'PUT new: 200',
      'PUT new: 422',
      'PUT seed-0: 200',
    ])

    expect(await second.locator('#refused .reason').textContent()).toBe('A title has at most 60 characters.')
    await second.getByRole('button', { name: 'Dismiss' }).click()
    await eventually(() => shown(first)).toEqual({ ...online, refused: [] })
  }, 90_000)

  it('works by keyboard on a narrow screen', async () => {
    const { openTab, stored } = await visit({ width: 320, height: 640 })
    const tab = await openTab()
    const press = async (...keys: string[]) => {
      for (const key of keys) await tab.keyboard.press(key)
    }
    const wide = 'W'.repeat(60)

    await add(tab, wide)
    await press('Tab', 'Tab', 'Space')
    await eventually(stored).toContainEqual(expect.objectContaining({ title: SEEDS[0], done: true }))
    // The focus survives each redraw, and passes to the next task when its own is removed.
    await press('Tab', 'Enter')
    await eventually(() => shown(tab)).toMatchObject({ titles: [SEEDS[1], SEEDS[2], wide] })
    await press('Space')
    await eventually(() => shown(tab)).toMatchObject({ done: [SEEDS[1]], pending: 'Nothing pending' })
    expect(await tab.evaluate(() => document.documentElement.scrollWidth)).toBe(320)
  })
})
