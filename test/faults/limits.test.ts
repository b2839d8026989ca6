import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { promisify } from 'node:util'
import { constants, deflateRawSync } from 'node:zlib'
import { fsStore } from '@rxstash/store-fs'
import { describe, expect, it, onTestFinished } from 'vitest'
import { COMPRESSED, parseRecord, writeRecord } from '../../packages/core/src/record/record.js'
import { bytesAt, plant } from '../../packages/core/test/support/inspection.js'
import { tempDirectory } from '../support/directories.js'
import { writeProgram } from '../support/programs.js'
import { openCache } from '../support/stores.js'

const MIB = 2 ** 20
const built = (name: string) =>
  JSON.stringify(new URL(`../../packages/${name}/dist/index.js`, import.meta.url))

/** Runs a program that may allocate `capMib`, heap and buffers together. `attempt` prints how a call ended. */
async function runCapped(capMib: number, body: string, input: object) {
  const program = writeProgram(`
    const open = (options) => createCache({ store: fsStore({ directory: input.directory }), converter: msgpackConverter(), ...options })
    const attempt = async (work) => { try { print(await work() ?? 'done') } catch (error) { print(error.code + ': ' + error.message) } }
    ${body}`)
  const command = `ulimit -d ${String(capMib * 1024)} && exec "$@"`
  const env = { ...process.env, PROGRAM_INPUT: JSON.stringify({ directory: tempDirectory(), ...input }) }
  const { stdout } = await promisify(execFile)('sh', ['-c', command, 'sh', process.execPath, program], {
    env,
  })
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as unknown)
}

/** A compressed stream of 4 GiB of zeros, after `header`. */
function bomb(header: string) {
  const block = deflateRawSync(Buffer.alloc(MIB), { finishFlush: constants.Z_FULL_FLUSH })
  return Buffer.concat([Buffer.from(header, 'hex'), ...Array<Buffer>(4096).fill(block)])
}

const refusal = (code: string, limit: string): unknown =>
  expect.stringMatching(new RegExp(`^${code}: .*${limit}`))

describe.runIf(process.platform === 'linux')('under a cap on memory', () => {
  it('keys and nesting work up to their limits, and are refused beyond', async () => {
    const printed = await runCapped(
      400,
      `
      import { jsonConverter, richJsonConverter } from ${built('converter-json')}
      const nested = (depth) => { let value = 1; while (depth--) value = [value]; return value }
      const roundTrip = async (entry, value) => { await entry.set(value); return JSON.stringify(await entry.get()) === JSON.stringify(value) }
      const cache = open()
      await attempt(() => { Buffer.alloc(400 * 2 ** 20) })
      for (const key of ['k'.repeat(65_536), nested(1000)]) await attempt(() => roundTrip(cache.value(key), 1))
      for (const key of ['k'.repeat(65_537), '/'.repeat(2 ** 25), ['漢'.repeat(2 ** 26)], nested(1001)]) await attempt(() => cache.value(key).get())
      for (const converter of [msgpackConverter(), jsonConverter(), richJsonConverter()]) {
        for (const depth of [1000, 1001, 100_000]) await attempt(() => roundTrip(cache.value('deep', { converter }), nested(depth)))
      }`,
      {},
    )
    const tooDeep = refusal('TOO_DEEP', '1,?000')
    expect(printed).toEqual([
      expect.stringMatching(/allocat/i),
      true,
      true,
      ...Array<unknown>(3).fill(refusal('KEY_TOO_LONG', '64 KiB')),
      tooDeep,
      ...[1, 2, 3].flatMap(() => [true, tooDeep, tooDeep]),
    ])
  })

  it('a value of 10 MiB works, and one past 256 MiB is refused, leaving the old one', async () => {
    const printed = await runCapped(
      1536,
      `
      const entry = open().value('a', { pinned: true })
      await entry.set(new Uint8Array(10 * 2 ** 20))
      await attempt(() => entry.set(new Uint8Array(256 * 2 ** 20 + 1)))
      print((await entry.get()).length)`,
      {},
    )
    expect(printed).toEqual([refusal('VALUE_TOO_LARGE', 'maxValueSize \\(268435456'), 10 * MIB])
  })

  it('a record that inflates to 4 GiB is refused', async () => {
    const directory = tempDirectory()
    const store = fsStore({ directory })
    await openCache(store).cache.value('a').set(1)
    const header = parseRecord('a', await bytesAt(store, 'a'))?.header ?? expect.unreachable()
    await plant(store, 'a', writeRecord('a', { ...header, flags: COMPRESSED }, bomb('789c')))
    const printed = await runCapped(768, `await attempt(() => open().value('a').get())`, { directory })
    expect(printed).toEqual([refusal('VALUE_TOO_LARGE', 'maxValueSize \\(268435456')])
  })

  it('a response of 10 MiB works, and one that inflates to 4 GiB is refused', async () => {
    const server = createServer(({ url }, response) => {
      response.setHeader('content-type', 'application/json')
      if (url === '/large') response.end(JSON.stringify('x'.repeat(10 * MIB)))
      else response.setHeader('content-encoding', 'gzip').end(bomb('1f8b0800000000000003'))
    }).listen(0, '127.0.0.1')
    await once(server, 'listening')
    onTestFinished(() => void server.close())
    const printed = await runCapped(
      1024,
      `
      import { createClient, get } from ${built('adapter-retrofit-like')}
      const api = createClient({ baseUrl: input.url }, { large: get('/large'), bomb: get('/bomb') })
      await attempt(async () => (await rx.lastValueFrom(api.large())).length)
      await attempt(() => rx.lastValueFrom(api.bomb()))`,
      { url: `http://127.0.0.1:${String((server.address() as AddressInfo).port)}` },
    )
    expect(printed).toEqual([10 * MIB, refusal('RESPONSE_TOO_LARGE', 'maxResponseSize')])
  })
})
