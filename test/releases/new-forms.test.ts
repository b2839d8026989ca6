import { expect, it } from 'vitest'
import { tempDirectory } from '../support/directories.js'
import { current, describeReleases, useRelease } from './builds.js'

const OPEN = `
  import { richJsonConverter } from '@rxstash/converter-json'
  import { msgpackConverter } from '@rxstash/converter-msgpack'
  import { localFileCache } from '@rxstash/store-fs'
  class Oops extends Error {}
  const cache = localFileCache({ directory: input, pinned: true })
  cache.events$.subscribe()
  const values = [new Date(NaN), new Error('a'), new Oops('a'), /a/.exec('a'), Object(1), new Headers()]
  const entries = (classes) => [msgpackConverter, richJsonConverter].flatMap((create) =>
    values.map((_, index) => cache.group('values').value([create.name, index], { converter: create({ classes }) })))
  const keys = [undefined, [1n], { at: new Date(0) }]
`

describeReleases((commit) => {
  const [writer, reader] = [current, useRelease(commit)]

  it('neither serves nor removes the tags and the keys that it does not know', async () => {
    const directory = tempDirectory()
    await writer.run(
      `${OPEN}
      for (const [index, entry] of entries({ Oops }).entries()) await entry.set(values[index % values.length])
      for (const key of [...keys, 'plain']) await cache.value(key).set(1)`,
      directory,
    )
    const seen = await reader.run(
      `${OPEN}
      await cache.prune()
      const classes = { Oops: { type: Oops, encode: String, decode: (text) => new Oops(text) } }
      const codes = await Promise.all(entries(classes).map((entry) => entry.get().catch(({ code }) => code)))
      print([...new Set(codes), await cache.keys()])`,
      directory,
    )
    expect(seen).toEqual(['DECODE_FAILED', ['plain']])
    const kept = `${OPEN}
      const all = [...entries({ Oops }), ...keys.map((key) => cache.value(key))]
      print((await Promise.all(all.map((entry) => entry.get()))).filter(Boolean).length)`
    expect(await writer.run(kept, directory)).toBe(15)
  })
})
