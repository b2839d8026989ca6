import { execFileSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, startProgram, writeProgram } from '../../../test/support/programs.js'
import { lmdbBinding } from '../src/bindings/lmdb-binding.js'
import { nodeLmdbBinding } from '../src/bindings/node-lmdb-binding.js'
import { createStore } from '../src/create-store.js'
import { closedAfterTest, describeBindings, keysOf, lmdb, nodeLmdb, put, textOf } from './bindings.js'

describeBindings('between processes', ({ name, open, prelude }) => {
  const program = (body: string) => writeProgram(prelude + body)

  /** Runs a program while this thread stands still, so that no timer can renew a snapshot. */
  function runBlocking(directory: string, body: string) {
    const env = { ...process.env, PROGRAM_INPUT: JSON.stringify({ directory }) }
    execFileSync(process.execPath, [program(body)], { env, timeout: 20_000 })
  }

  test("a read sees another process's commit at once, even one that outgrew the map", async () => {
    const directory = tempDirectory()
    const binding = (name === 'lmdb' ? lmdbBinding : nodeLmdbBinding)(2 ** 17)
    const store = closedAfterTest(createStore(binding, { directory }))
    await put(store, 'key', 'old')
    expect(textOf(store, 'key')).toBe('old')
    runBlocking(directory, `await put('large', 'x'.repeat(2 ** 23)); await put('key', 'new')`)
    expect(textOf(store, 'key')).toBe('new')
    expect(textOf(store, 'large')).toHaveLength(2 ** 23)
    expect(store.space?.usage()).toMatchObject({ entries: 2 })
    expect(await put(store, 'key', 'newer')).toBe(true)
  })

  test('a process whose main thread is busy holds up no other writer', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    await put(store, 'first', 'x')
    for (const turns of [1, 2, 3]) {
      const write = put(store, 'mine', 'x')
      for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate)
      runBlocking(directory, `await put('theirs ${String(turns)}', 'x')`)
      await write
    }
    expect(keysOf(store)).toEqual(['first', 'mine', 'theirs 1', 'theirs 2', 'theirs 3'])
  })

  test('racing writers lose no update, and keep the totals exact', async () => {
    const directory = tempDirectory()
    const racer = program(`
      for (let round = 0; round < 50; round++) {
        const churn = Array.from({ length: 10 }, (_, key) =>
          (key + round) % 3 ? put('key ' + key, 'x'.repeat(process.pid % 100 + round)) : store.delete('key ' + key))
        for (let done = false; !done; ) {
          const old = store.get('counter')
          done = await put('counter', String(Number(old ? Buffer.from(old.bytes) : 0) + 1), old?.revision ?? null)
        }
        await Promise.all(churn)
      }`)
    await Promise.all([1, 2, 3, 4].map(() => runProgram(racer, { input: { directory } })))
    const store = open(directory)
    const victims = (await store.space?.victims(Infinity, 0)) ?? []
    const bytes = victims.reduce((sum, { size }) => sum + size, 0)
    expect(textOf(store, 'counter')).toBe('200')
    expect(victims.map(({ key }) => key).sort()).toEqual(keysOf(store))
    expect(store.space?.usage()).toEqual({ entries: victims.length, bytes, pinnedBytes: 0 })
  })

  test('processes can open and close the directory all at once', async () => {
    const directory = tempDirectory()
    const visitor = program(`
      for (let visit = 0; visit < 100; visit++) {
        await (visit % 4 ? store.get('key') : put(process.pid + ' ' + visit, 'x'))
        await store.close()
      }`)
    await Promise.all([1, 2, 3].map(() => runProgram(visitor, { input: { directory } })))
    expect(keysOf(open(directory))).toHaveLength(75)
  })

  test('a process that only reads exits by itself, and its reads count', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    for (const key of ['a', 'b', 'c']) await put(store, key, 'x')
    await runProgram(program(`store.get('a'); store.space.touch('a')`), { input: { directory } })
    expect((await store.space?.victims(Infinity, 0))?.map(({ key }) => key)).toEqual(['b', 'c', 'a'])
  })

  test('a killed writer leaves a whole value, and no lock', async () => {
    const directory = tempDirectory()
    const store = open(directory)
    await put(store, 'key', 'a'.repeat(2 ** 20))
    const writer = program(
      `for (;;) for (const letter of 'ab') print(await put('key', letter.repeat(2 ** 20)))`,
    )
    const { child, untilPrinted, ended } = startProgram(writer, { input: { directory } })
    await untilPrinted(true)
    child.kill('SIGKILL')
    await ended
    expect(textOf(store, 'key')).toMatch(/^(a{1048576}|b{1048576})$/)
    expect(await put(store, 'key', 'mine')).toBe(true)
  })

  test('killed readers use up no slots, and pin no pages', async () => {
    const input = { directory: tempDirectory(), maxReaders: 2 }
    const store = open(input.directory, input)
    await put(store, 'key', 'value')
    const reader = program(`print(textOf('key')); process.kill(process.pid, 'SIGKILL')`)
    for (let run = 0; run < 3; run++)
      expect((await startProgram(reader, { input }).ended).printed).toEqual(['value'])
    for (let round = 0; round < 50; round++) await put(store, 'key', 'x'.repeat(100_000))
    const { size } = statSync(join(input.directory, 'rxstash-lmdb', 'data.mdb'))
    if (process.platform !== 'win32') expect(size).toBeLessThan(2_000_000)
  })

  test('one reader too many gets an error that names the limit', async () => {
    const input = { directory: tempDirectory(), maxReaders: 1 }
    await runProgram(program(`await put('key', 'value')`), { input })
    const environment = (name === 'lmdb' ? lmdbBinding : nodeLmdbBinding)(2 ** 20).open(
      join(input.directory, 'rxstash-lmdb'),
      1,
    )
    const reader = program(
      `try { store.get('key') } catch (error) { print(error.code + ' ' + error.message) }`,
    )
    const env = { ...process.env, PROGRAM_INPUT: JSON.stringify(input) }
    const printed = environment.read((snapshot) => {
      snapshot.get('h')
      return execFileSync(process.execPath, [reader], { env, encoding: 'utf8' })
    })
    await environment.close()
    expect(printed).toMatch(/TOO_MANY_READERS .* maxReaders \(1\)/)
  })

  test.skipIf(process.platform === 'win32')(
    'a write that the disk refuses fails, and the next works',
    async () => {
      const writer = program(`
      process.on('SIGXFSZ', () => {})
      await put('key', 'old')
      print(await put('key', 'x'.repeat(2 ** 23)).catch((error) => error instanceof Error && 'failed'))
      print(textOf('key'))
      print(await put('key', 'new'))
      await store.close()`)
      const env = { ...process.env, PROGRAM_INPUT: JSON.stringify({ directory: tempDirectory() }) }
      const limited = ['-c', 'ulimit -f 2048 && exec "$@"', 'sh', process.execPath, writer]
      const printed = execFileSync('sh', limited, { env, encoding: 'utf8', stdio: 'pipe', timeout: 25_000 })
      expect(printed).toBe('"failed"\n"old"\ntrue\n')
    },
  )
})

describe('in worker threads', () => {
  const inWorkers = (worker: string) =>
    writeProgram(`
      import { Worker } from 'node:worker_threads'
      for (let count = 0; count < 3; count++) new Worker(${JSON.stringify(worker)})`)

  test('lmdb works', async () => {
    const directory = tempDirectory()
    const worker = writeProgram(`${lmdb.prelude}
      for (let round = 0; round < 10; round++) {
        await put(crypto.randomUUID(), 'x')
        await store.close()
      }`)
    await runProgram(inWorkers(worker), { input: { directory } })
    expect(keysOf(lmdb.open(directory))).toHaveLength(30)
  })

  test('node-lmdb is refused by name', async () => {
    const worker = writeProgram(`
      import { lmdbStore } from ${nodeLmdb.built}
      try { lmdbStore(input) } catch (error) { print(error.code + ' ' + error.message) }`)
    const printed = await runProgram(inWorkers(worker), { input: { directory: tempDirectory() } })
    expect(printed).toEqual(
      Array(3).fill(expect.stringMatching(/^BINDING_UNAVAILABLE node-lmdb .* worker thread/)),
    )
  })
})
