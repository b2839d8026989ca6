// Adds the fixtures of a new format: npm run fixtures:add -- NAME
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { appendFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { cachingFetch } from '@rxstash/adapter-retrofit-like'
import { pack } from './archive.js'
import { contents, tasksIn, unsent } from './contents.js'
import { stores } from './stores.js'

const format = process.argv[2] ?? ''
const folder = join(import.meta.dirname, 'fixtures')
const fileOf = (store) => `${format}.${store}.json.gz`

function refuse(message) {
  process.stderr.write(`${message}\n`)
  process.exit(1)
}
if (!/^[\w-]+$/.test(format)) refuse('Name the format in letters, digits and hyphens, such as format-2.')
if (Object.keys(stores).some((store) => existsSync(join(folder, fileOf(store)))))
  refuse(`The fixtures of ${format} exist, and are never made again.`)

const server = createServer((_, response) => {
  response.writeHead(200, { 'cache-control': `max-age=${2 ** 31}`, etag: '"1"' }).end('a response')
})
await once(server.listen(0, '127.0.0.1'), 'listening')
const url = `http://127.0.0.1:${server.address().port}/page`

for (const [name, store] of Object.entries(stores)) {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-'))
  const { caches, entries, close } = contents(() => store({ directory }))
  for (const [entry, value] of entries) await entry.set(value)
  await (await cachingFetch(caches.plain)(url)).text()
  const tasks = tasksIn(caches.plain, { insert: () => Promise.reject(new TypeError('fetch failed')) })
  for (const task of unsent) await tasks.insert(task)
  await tasks.flush().catch(() => undefined)
  await close()
  const archive = pack(directory, { url })
  writeFileSync(join(folder, fileOf(name)), archive, { flag: 'wx' })
  const hash = createHash('sha256').update(archive).digest('hex')
  appendFileSync(join(folder, 'SHA256SUMS'), `${hash}  ${fileOf(name)}\n`)
  rmSync(directory, { recursive: true })
}
server.close()
