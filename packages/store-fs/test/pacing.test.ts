import fs from 'node:fs'
import { setImmediate } from 'node:timers/promises'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { hints, openFiles, stored } from './files.js'

afterEach(() => {
  vi.restoreAllMocks()
})

/** Starts `count` jobs at once, and tells how many have finished. */
function flood(count: number, job: (index: number) => unknown) {
  let finished = 0
  const jobs = Array.from({ length: count }, async (_, index) => {
    await job(index)
    finished++
  })
  return { finished: () => finished, done: Promise.all(jobs) }
}

describe.each([true, false])('inline: %s', (inline) => {
  it.each([
    ['small', 10],
    ['large', 300_000],
  ])("reads a %s file ahead of other keys' writes", async (_, size) => {
    const { store } = openFiles(inline)
    const hot = stored('x'.repeat(size))
    await store.set('hot', hot, undefined, hints)
    const writes = flood(200, (index) => store.set(String(index), stored('x'), undefined, hints))
    expect((await store.get('hot'))?.revision).toBe(hot.revision)
    expect(await store.revision?.('hot')).toBe(hot.revision)
    expect(writes.finished()).toBeLessThan(150)
    await writes.done
  })

  it('writes, and lets the event loop turn, during a flood of reads', async () => {
    const { store } = openFiles(inline)
    await store.set('hot', stored('x'), undefined, hints)
    const reads = flood(5000, () => store.get('hot'))
    await store.set('other', stored('x'), undefined, hints)
    await setImmediate()
    expect(reads.finished()).toBeLessThan(5000)
    await reads.done
  })

  it('reads while flushes hang, which leave a thread of the pool free', async () => {
    const { store } = openFiles(inline)
    const hot = stored('x'.repeat(300_000))
    await store.set('hot', hot, undefined, hints)
    const hanging: ((error: null) => void)[] = []
    const fsync = vi.spyOn(fs, 'fsync').mockImplementation((_, done) => hanging.push(done))
    const writes = flood(20, (index) =>
      store.set(String(index), stored('x'), null, { ...hints, pinned: true }),
    )
    await expect.poll(() => hanging.length).toBeGreaterThan(0)
    expect((await store.get('hot'))?.revision).toBe(hot.revision)
    expect(hanging.length).toBeLessThan(4)
    fsync.mockRestore()
    for (const done of hanging) done(null)
    await writes.done
  })
})
