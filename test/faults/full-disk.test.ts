import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, rmdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { lmdb, nodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { startProgram, writeProgram } from '../support/programs.js'
import { describeIf } from '../support/requirements.js'

/** Mounts 1 MiB of memory on a new folder, if this user may. */
function mountSmallDisk() {
  const path = mkdtempSync(join(tmpdir(), 'rxstash-'))
  const mounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', path]).status === 0
  function remove() {
    if (mounted) execFileSync('umount', [path])
    rmdirSync(path)
  }
  return { path, mounted, remove }
}

const probe = mountSmallDisk()
probe.remove()

const stores = [
  { name: 'files', prelude: 'const makeStore = fsStore' },
  ...[lmdb, nodeLmdb]
    .filter(({ available }) => available)
    .map(({ name, built }) => ({ name, prelude: `import { lmdbStore as makeStore } from ${built}` })),
]

const steps = `
  const filler = input + '/filler'
  function fill(spare) {
    try { fs.writeFileSync(filler, Buffer.alloc(2 ** 21)) } catch (error) { if (error.code !== 'ENOSPC') throw error }
    fs.truncateSync(filler, fs.statSync(filler).size - spare)
  }
  function open(name) {
    const cache = createCache({ store: makeStore({ directory: input + '/' + name }), converter: msgpackConverter() })
    cache.events$.subscribe()
    return cache
  }
  const large = 'x'.repeat(200_000)
  const codeOf = (promise) => promise.then(() => 'done', (error) => error.code)
  const isServed = async (entry) => large === await rx.lastValueFrom(rx.of(large).pipe(cacheTo(entry)))
`

async function runOnSmallDisk(body: string) {
  const disk = mountSmallDisk()
  onTestFinished(disk.remove)
  const { printed, code, stderr } = await startProgram(writeProgram(body), { input: disk.path }).ended
  expect(code, stderr).toBe(0)
  return printed
}

describeIf('tmpfs', probe.mounted)('on a disk that is really full', () => {
  describe.each(stores)('$name', ({ prelude }) => {
    it('keeps the old value, serves the stream, and writes again once there is room', async () => {
      const printed = await runOnSmallDisk(`${prelude}${steps}
        for (const spare of [0, 4096, 50_000]) {
          let cache = open('cache')
          const edit = () => cache.value('edit', { pinned: true })
          await edit().set('old')
          fill(spare)
          const seen = [await codeOf(edit().set(large)), await isServed(cache.value('loaded'))]
          await cache.close()
          cache = open('cache')
          seen.push(await edit().get())
          fs.rmSync(filler)
          await edit().set('new')
          print([...seen, await edit().get()])
          await cache.value('loaded').evict()
          await cache.close()
        }`)
      expect(printed).toEqual(Array(3).fill(['STORE_FAILED', true, 'old', 'new']))
    })

    it('can be used for the first time', async () => {
      const printed = await runOnSmallDisk(`${prelude}${steps}
        for (const spare of [0, 4096, 8192, 12_288]) {
          const cache = open(spare)
          fill(spare)
          const seen = [await codeOf(cache.value('a').set(large)), await isServed(cache.value('b'))]
          fs.rmSync(filler)
          print([...seen, await codeOf(cache.value('a').set('new'))])
          await cache.close()
        }`)
      expect(printed).toEqual(Array(4).fill(['STORE_FAILED', true, 'done']))
    })
  })
})
