import { PassThrough } from 'node:stream'
import { memoryStore } from '@rxstash/core'
import { expect, onTestFinished, test, vi } from 'vitest'
import { openCache } from '../../../test/support/stores.js'
import { removeWith } from '../src/entries/removal.js'
import { Terminal } from '../src/terminal/terminal.js'
import { writeAll } from '../src/transfer/write-all.js'

/** A terminal on which any work counts as long, and a store of 100 entries. */
async function setUp() {
  const store = memoryStore()
  const { cache } = openCache(store)
  for (let key = 0; key < 100; key++) await cache.value(key, { tags: ['t'] }).set(key)
  const interruption = new AbortController()
  const stderr = Object.assign(new PassThrough({ encoding: 'utf8' }), { isTTY: true })
  const now = vi.spyOn(Date, 'now').mockReturnValue(0)
  onTestFinished(() => now.mockRestore())
  const terminal = new Terminal({ stdout: new PassThrough(), stderr, env: {}, signal: interruption.signal })
  now.mockRestore()
  return { store, cache, terminal, interruption, stderr }
}

test.each([
  ['evictAll', (cache) => cache.evictAll()],
  ['evictTag', (cache) => cache.evictTag('t')],
  ['a trim', (cache) => cache.withOptions({ maxSize: 1 }).prune()],
])('an interruption stops %s, and says how far it got', async (_, job) => {
  const { store, cache, terminal, interruption } = await setUp()
  const interrupting = {
    ...store,
    delete(...args) {
      interruption.abort()
      return store.delete(...args)
    },
  }
  await expect(removeWith(interrupting, terminal, job)).rejects.toThrow('Interrupted after removing 1 entry.')
  expect(await cache.keys()).toHaveLength(99)
})

test('a prune that removes nothing shows progress', async () => {
  const { store, terminal, stderr } = await setUp()
  await removeWith(store, terminal, (cache) => cache.prune())
  expect(stderr.read()).toContain('Sweeping')
})

test('the undo after an interruption shows progress', async () => {
  const { store, terminal, interruption, stderr } = await setUp()
  function* items() {
    for (const key of store.list('')) yield { key, bytes: store.get(key).bytes }
    interruption.abort()
    terminal.progress.step('Writing')
  }
  await expect(writeAll(memoryStore(), items(), terminal)).rejects.toThrow('Every write was undone')
  expect(stderr.read()).toContain('Undoing')
})
