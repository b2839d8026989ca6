import { beforeAll, describe, expect, it, vi } from 'vitest'
import { tempDirectory } from '../support/directories.js'
import { describeIf } from '../support/requirements.js'
import { hasWine, runInWine, setUpWine } from './wine.js'

vi.setConfig({ testTimeout: 120_000 })

describeIf('wine', hasWine)('the file store in Node for Windows, under wine', () => {
  beforeAll(setUpWine, 300_000)

  it('keeps a value in the default folder, between runs', async () => {
    const directory = tempDirectory()
    const load = (value: number) => `
      process.env.LOCALAPPDATA = input.directory
      print(await lastValueFrom(of(${String(value)}).pipe(cacheToLocalFile('k', { app: 'shop' }))))
      print(await lastValueFrom(of(${String(value)}).pipe(cacheToLocalFile('k'))))
      print([process.platform, fs.readdirSync(input.directory + '/rxstash/Data').includes('shop')])`
    expect(await runInWine(load(1), directory)).toEqual([1, 1, ['win32', true]])
    // Each run is another script, and so another application unless it is named.
    expect(await runInWine(load(2), directory)).toEqual([1, 2, ['win32', true]])
  })

  describe.each([true, false])('inline: %s', (inline) => {
    it('writes and evicts while readers have the files open', async () => {
      const program = `
        for (const options of [{}, { pinned: true, tags: ['t'] }]) {
          const entry = cache.value('k', options)
          await entry.set(1)
          for (const change of [() => entry.set(2), () => entry.update((n) => n + 1), () => entry.evict()]) {
            openEntry()
            await change()
            print(await entry.get())
          }
        }
        await cache.prune()
        print([names(), fs.readdirSync(input.directory + '/rxstash-files/lock', { recursive: true })])`
      const printed = await runInWine(program, tempDirectory(), inline)
      expect(printed).toEqual([2, 3, null, 2, 3, null, [[], ['free']]])
    })
  })

  it('keeps the old value when a reader shares nothing, as a virus scanner may', async () => {
    const program = `
      const EXCLUSIVE = 0x10000000
      await cache.value('k').set(1)
      const fd = openEntry(EXCLUSIVE)
      await cache.value('k').set(2).catch(({ code }) => print(code))
      fs.closeSync(fd)
      print([await cache.value('k').get(), names().length])`
    expect(await runInWine(program, tempDirectory())).toEqual(['STORE_FAILED', [1, 1]])
  })

  it.each([
    ['before the old file goes', `to.endsWith('/old')`, 'old'],
    ['before the new file has its name', `from.endsWith('.next')`, 'new'],
  ])('survives a writer that dies %s', async (_, isFatal, left) => {
    const directory = tempDirectory()
    const dying = `
      await cache.value('k').set('old')
      openEntry()
      const { renameSync } = fs
      fs.renameSync = (from, to) => (${isFatal} ? process.exit() : renameSync(from, to))
      await cache.value('k').set('new')
      print('survived')`
    const next = `
      print([await cache.value('k').get(), await cache.keys()])
      await cache.evictAll()
      print([await cache.value('k').get(), names()])`
    expect(await runInWine(dying, directory)).toEqual([])
    expect(await runInWine(next, directory)).toEqual([
      [left, ['k']],
      [null, []],
    ])
  })

  it('loses no update, and never shows the entry absent, among processes that hold it open', async () => {
    const directory = tempDirectory()
    await runInWine(`await cache.value('count').set(0)`, directory)
    const ready = `
      fs.writeFileSync(input.directory + '/ready-' + process.pid, '')
      while (fs.readdirSync(input.directory).length < 4) await new Promise((go) => setTimeout(go, 5));`
    const writer = `${ready}
      for (let round = 0; round < 40; round++) {
        try { openEntry() } catch {}
        await cache.value('count').update((count) => count + 1)
      }`
    const reader = `${ready}
      let count = 0
      while (count < 80) {
        const read = await cache.value('count').get()
        if (!(read >= count)) throw new Error('Read ' + read + ' after ' + count)
        count = read
      }
      print(count)`
    const runs = [
      runInWine(reader, directory),
      runInWine(writer, directory),
      runInWine(writer, directory, false),
    ]
    expect(await Promise.all(runs)).toEqual([[80], [], []])
  })
})
