import { once } from 'node:events'
import { fsStore } from '@rxstash/store-fs'
import { lmdbStore } from '@rxstash/store-lmdb'
import { redisStore } from '@rxstash/store-redis'
import { expect, onTestFinished, test } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { runProgram, startProgram, writeProgram } from '../../../../test/support/programs.js'
import { hasRedis, startRedis } from '../../../../test/support/redis.js'
import { describeIf } from '../../../../test/support/requirements.js'
import { openCache } from '../../../../test/support/stores.js'
import { cachingFetch } from '../../src/caching/caching-fetch.js'
import { cachedOrigin, FRESH, skipSeconds } from './origin.js'

const PRELUDE = `
  import { cachingFetch } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url))}
  const send = cachingFetch(localFileCache({ directory: input.directory }))
`

async function expectSharing(open) {
  const cacheOptions = { compress: true, encrypt: { key: new Uint8Array(32) }, ttl: 1, version: 3 }
  const { text, url } = await cachedOrigin(() => ({ headers: { 'cache-control': 'max-age=86400' } }), {
    store: open(),
    cacheOptions,
  })
  const other = cachingFetch(openCache(open(), cacheOptions).cache)
  const users = ['ada', 'bob', 'eve'].map((authorization) => ({ headers: { authorization } }))
  const first = await Promise.all(users.map((user) => text(user)))
  skipSeconds(7200)
  expect(await Promise.all(users.map(async (user) => (await other(url, user)).text()))).toEqual(first)
  await other(url, { method: 'DELETE' })
  expect(await text(users[0])).toBe('5')
}

test.each([fsStore, lmdbStore])('two caches share responses and invalidations (%#)', async (store) => {
  const directory = tempDirectory()
  await expectSharing(() => store({ directory }))
})

describeIf('redis', hasRedis)('on Redis', () => {
  test('two caches share responses, and requests outlive the server', async () => {
    const redis = await startRedis()
    onTestFinished(() => redis.stop())
    const open = () => redisStore({ url: redis.url })
    await expectSharing(open)
    const { text } = await cachedOrigin(() => ({ headers: FRESH }), { store: open() })
    await text()
    await redis.kill()
    expect([await text(), await text({ method: 'PUT' })]).toEqual(['2', '3'])
  })
})

test('a process that exits as soon as it has the body leaves it for the next', async () => {
  const { url } = await cachedOrigin(() => ({ headers: FRESH }))
  const program = writeProgram(`${PRELUDE} print(await (await send(input.url)).text()); process.exit()`)
  const input = { url, directory: tempDirectory() }
  expect([await runProgram(program, { input }), await runProgram(program, { input })]).toEqual([['1'], ['1']])
})

test('a response that is dropped unread gives up its connection, and one that is held does not', async () => {
  let dropped
  const { url } = await cachedOrigin(async (_, count, response) => {
    response.writeHead(200, FRESH).write('first')
    if (count === 2) dropped(once(response, 'close'))
    else await new Promise((resolve) => (dropped = resolve)).then(() => response.end(', last'))
  })
  const program = writeProgram(`${PRELUDE}
    const { body } = await send(input.url)
    await send(input.url).then(() => {})
    setInterval(gc, 20).unref()
    await new Promise((resolve) => setTimeout(resolve, 100))
    print(await new Response(body).text())
  `)
  const input = { url, directory: tempDirectory() }
  const { ended } = startProgram(program, { input, nodeFlags: ['--expose-gc'] })
  expect(await ended).toEqual({ printed: ['first, last'], stderr: '', code: 0 })
})
