import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { cachingFetch, createClient, get } from '@rxstash/adapter-retrofit-like'
import { fsStore } from '@rxstash/store-fs'
import { firstValueFrom } from 'rxjs'
import { expect, test } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { hasNginx, startNginx } from '../../../../test/support/nginx.js'
import { describeIf } from '../../../../test/support/requirements.js'
import { openCache } from '../../../../test/support/stores.js'

const numbers = Array.from({ length: 500 }, (_, index) => index)
const json = JSON.stringify(numbers)

async function site() {
  const { url, root } = await startNginx(`
    default_type application/json; gzip_types application/json;
    location = /plain { expires 1h; }
    location = /zipped { gzip on; gzip_vary on; expires 1h; }
    location = /checked { gzip on; add_header Cache-Control no-cache; }
    location = /moved { expires 1h; return 301 /zipped; }
    location = /found { return 302 /zipped; }`)
  for (const name of ['plain', 'zipped', 'checked']) writeFileSync(join(root, name), json)
  const statuses = []
  const fetch = cachingFetch(openCache(fsStore({ directory: tempDirectory() })).cache, {
    async fetch(...call) {
      const response = await globalThis.fetch(...call)
      statuses.push(response.status)
      return response
    },
  })
  const api = createClient({ baseUrl: url, fetch }, { file: get('/{name}').returns<number[]>() })
  const load = (name) => firstValueFrom(api.file({ path: { name } }))
  return { url, root, statuses, fetch, load }
}

describeIf('nginx', hasNginx)('in front of nginx', () => {
  test('a gzipped file is revalidated by its ETag until it changes', async () => {
    const { load, root, statuses } = await site()
    expect([await load('checked'), await load('checked')]).toEqual([numbers, numbers])
    writeFileSync(join(root, 'checked'), '[1]')
    expect([await load('checked'), await load('checked')]).toEqual([[1], [1]])
    expect(statuses).toEqual([200, 304, 200, 304])
  })

  test.each([
    ['plain', null, [200]],
    ['zipped', 'gzip', [200, 206, 206]],
  ])('ranges of the %s file are those that nginx gives', async (name, encoding, sent) => {
    const { url, fetch, statuses } = await site()
    for (let round = 0; round < 2; round++) {
      const whole = await fetch(`${url}/${name}`)
      expect([whole.headers.get('content-encoding'), await whole.text()]).toEqual([encoding, json])
    }
    for (const range of ['bytes=5-20', 'bytes=-7']) {
      const ask = async (send) => {
        const response = await send(`${url}/${name}`, { headers: { range, 'accept-encoding': 'identity' } })
        return [response.status, response.headers.get('content-range'), await response.text()]
      }
      expect(await ask(fetch)).toEqual(await ask(globalThis.fetch))
    }
    expect(statuses).toEqual(sent)
  })

  test('each step of a redirect is cached on its own terms', async () => {
    const { load, statuses } = await site()
    for (const name of ['moved', 'moved', 'found', 'found']) expect(await load(name)).toEqual(numbers)
    expect(statuses).toEqual([301, 200, 302, 302])
  })
})
