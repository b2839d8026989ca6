import fs from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { createCache } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'

const PATIENT = { timeout: 10_000 }
const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)

/** A reader whose copy of `'old'` is vouched for by a live feed, and a writer with a store of its own. */
async function quietFeed() {
  const directory = tempDirectory()
  const store = fsStore({ directory })
  const watch = vi.spyOn(store, 'watch')
  const converter = msgpackConverter()
  const reader = createCache({ store, converter, memory: { maxSize: '1mb' } })
  const writer = createCache({ store: fsStore({ directory }), converter })
  onTestFinished(async () => {
    vi.restoreAllMocks()
    await Promise.all([reader.close(), writer.close()])
  })
  const [read, written] = [reader.value('a'), writer.value('a')]
  await written.set('old')
  await read.get()
  const feed = watch.mock.results[0]!.value
  await expect.poll(() => feed.live, PATIENT).toBe(true)
  block(210)
  expect(await read.get()).toBe('old')
  return { root: `${directory}/rxstash-files`, store, feed, read, written }
}

test('an old copy is served without a look at its file', async () => {
  const { store, read } = await quietFeed()
  const revision = vi.spyOn(store, 'revision')
  // One of the reads may meet the periodic doubt.
  for (let reads = 0; reads < 3; reads++) {
    block(210)
    expect(await read.get()).toBe('old')
  }
  expect(revision.mock.calls.length).toBeLessThan(3)
})

test('a write and an eviction are followed while the event loop is blocked', async () => {
  const { read, written } = await quietFeed()
  await written.set('new')
  block(250)
  expect(read.getSync()).toBe('new')
  await written.evict()
  block(250)
  expect(read.getSync()).toBeUndefined()
})

test('the feed is not live while a killed writer holds the lock', async () => {
  const { root, feed, read } = await quietFeed()
  fs.renameSync(`${root}/lock/free`, `${root}/lock/held-500-killed-0`)
  await sleep(300)
  expect(feed.live).toBe(false)
  expect(await read.get()).toBe('old')
  const [name] = fs.readdirSync(`${root}/entries`)
  fs.renameSync(`${root}/entries/${name}`, `${root}/lock/held-500-killed-0/old`)
  block(250)
  expect(read.getSync()).toBeUndefined()
})

test('a write that gets the same coarse timestamp is followed', async () => {
  const { read, written } = await quietFeed()
  const { fstatSync } = fs
  vi.spyOn(fs, 'fstatSync').mockImplementation((fd, options) =>
    Object.assign(fstatSync(fd, options), { mtimeNs: 2_000_000_000n, ctimeNs: 2_000_000_000n }),
  )
  await sleep(450)
  expect(await read.get()).toBe('old')
  await written.set('new')
  block(250)
  expect(read.getSync()).toBe('new')
})

test.each([undefined, 'new'])(
  'a directory that is deleted, and then holds %s, is followed',
  async (value) => {
    const { root, read, written } = await quietFeed()
    fs.rmSync(root, { recursive: true })
    if (value) await written.set(value)
    block(250)
    expect(read.getSync()).toBe(value)
  },
)

test('a file that is deleted by hand is missed in the end', async () => {
  const { root, read } = await quietFeed()
  fs.rmSync(`${root}/entries`, { recursive: true })
  await expect.poll(() => read.get(), PATIENT).toBeUndefined()
})

test('a store that keeps off the main thread has no feed', () => {
  expect(fsStore({ directory: tempDirectory(), inline: false })).not.toHaveProperty('watch')
})
