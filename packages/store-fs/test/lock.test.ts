import fs from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, startProgram, writeProgram } from '../../../test/support/programs.js'
import { bytesOnDisk, hints, inside, openFiles, stored } from './files.js'

it('admits one writer at a time, when processes race to create it and then contend', async () => {
  const { cache, directory } = openFiles()
  const gate = join(tempDirectory(), 'go')
  const program = writeProgram(`
    print('ready')
    while (!fs.existsSync(input.gate)) await new Promise((resume) => setTimeout(resume, 1))
    const count = localFileCache(input.options).value('count')
    for (let round = 0; round < 50; round++) await count.update((value = 0) => value + 1)
  `)
  const writers = [true, true, true, false].map((inline) =>
    startProgram(program, { input: { gate, options: { directory, inline } } }),
  )
  for (const { untilPrinted } of writers) await untilPrinted('ready')
  fs.writeFileSync(gate, '')
  for (const { ended } of writers) expect(await ended).toMatchObject({ code: 0, stderr: '' })
  expect(await cache.value('count').get()).toBe(200)
  expect(fs.readdirSync(join(directory, 'rxstash-files/lock'))).toEqual(['free'])
  expect(await cache.usage()).toMatchObject({ entries: 1, bytes: bytesOnDisk(directory) })
})

it('has one winner among stores that create the directory together', async () => {
  const program = writeProgram(`
    const hints = { pinned: false, lease: false, tags: [], staleAt: Infinity, keepMs: Infinity }
    for (let round = 0; round < 10; round++) {
      const stores = Array.from({ length: 6 }, () => fsStore({ directory: input + '/' + round, inline: false }))
      const write = (store, index) => store.set('k', { bytes: Buffer.of(index), revision: 'r' + index }, null, hints)
      print((await Promise.all(stores.map(write))).filter(Boolean).length)
    }
  `)
  expect(await runProgram(program, { input: tempDirectory() })).toEqual(Array(10).fill(1))
})

describe('a holder that stalls', () => {
  /** Starts a conditional change that blocks at its first `call` on a path that holds `path`, until resumed. */
  async function stall(
    directory: string,
    change: 'set' | 'delete',
    expected: string,
    call: string,
    path: string,
  ) {
    const program = writeProgram(`
      const real = fs[input.call]
      fs[input.call] = (...parameters) => {
        if (parameters.join().includes(input.path)) {
          fs[input.call] = real
          print('stalled')
          while (!fs.existsSync(input.gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10)
        }
        return real(...parameters)
      }
      const store = fsStore({ directory: input.directory })
      const late = { bytes: Buffer.from('late'), revision: 'late' }
      const hints = { pinned: false, lease: false, tags: ['late'], staleAt: Infinity, keepMs: Infinity }
      print(await (input.change === 'set' ? store.set('g/k', late, input.expected, hints) : store.delete('g/k', input.expected)))
    `)
    const gate = join(tempDirectory(), 'go')
    const holder = startProgram(program, { input: { directory, change, expected, call, path, gate } })
    await holder.untilPrinted('stalled')
    async function resume() {
      fs.writeFileSync(gate, '')
      return (await holder.ended).printed[1]
    }
    return { ...holder, resume }
  }

  async function filled() {
    const files = openFiles()
    const old = stored('old')
    await files.store.set('g/k', old, null, hints)
    await files.cache.usage()
    return { ...files, old }
  }

  it('and is killed leaves the old record, and a lock that others take over', async () => {
    const { store, directory, old } = await filled()
    const { child, ended } = await stall(directory, 'set', old.revision, 'renameSync', '/entries/')
    child.kill('SIGKILL')
    await ended
    expect(await store.get('g/k')).toEqual(old)
    expect(await store.set('g/k', stored('new'), old.revision, hints)).toBe(true)
    expect(inside(directory, 'lock')).toEqual([join(directory, 'rxstash-files/lock/free')])
  })

  it.each([
    ['openSync', '/tags/'],
    ['renameSync', '/entries/'],
  ])('at %s in %s cannot undo an eviction, and leaves no trace', async (call, path) => {
    const { store, directory, old } = await filled()
    const { resume } = await stall(directory, 'set', old.revision, call, path)
    await store.delete('g/k')
    expect(await resume()).toBe(false)
    expect([...inside(directory, 'entries'), ...inside(directory, 'tags')]).toEqual([])
  })

  it('cannot delete a later write', async () => {
    const { store, directory, old } = await filled()
    const { resume } = await stall(directory, 'delete', old.revision, 'renameSync', '/entries/')
    const later = stored('later')
    await store.set('g/k', later, old.revision, hints)
    expect(await resume()).toBe(false)
    expect(await store.get('g/k')).toEqual(later)
  })

  it('after its change is not counted twice', async () => {
    const { store, cache, directory, old } = await filled()
    const { resume } = await stall(directory, 'delete', old.revision, 'openSync', '/usage')
    await cache.value('other').set(1)
    expect(await resume()).toBe(true)
    expect(await store.get('g/k')).toBeUndefined()
    expect(await cache.usage()).toMatchObject({ entries: 1, bytes: bytesOnDisk(directory) })
  })
})
