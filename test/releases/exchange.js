// What one build writes and another reads. It runs in Node and in a browser.
import { cachingFetch } from '@rxstash/adapter-retrofit-like'
import { contents, tasksIn, unsent } from '../compatibility/contents.js'

const PAGE = 'http://127.0.0.1/page'
const offline = () => Promise.reject(new TypeError('fetch failed'))

/** A value as JSON that keeps its types, so that it can leave the process or the page. */
function spellOut(value) {
  if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`
  if (value instanceof Date) return `Date ${value.toISOString()}`
  const parts = Symbol.iterator in value ? [...value] : Object.entries(value)
  return [value.constructor.name, ...parts.map(spellOut)]
}

/** Stores the fixtures' entries, a response and an outbox. Gives what it stored. */
export async function write(openStore) {
  const { caches, entries, close } = contents(openStore)
  for (const [entry, value] of entries) await entry.set(value)
  const headers = { 'cache-control': 'max-age=3600' }
  const fetch = async () => new Response('a response', { headers })
  const response = await (await cachingFetch(caches.plain, { fetch })(PAGE)).text()
  const tasks = tasksIn(caches.plain, { insert: offline })
  for (const task of unsent) await tasks.insert(task)
  await tasks.flush().catch(() => undefined)
  await tasks.close()
  await close()
  return { values: entries.map(([, value]) => spellOut(value)), response, outbox: unsent }
}

/** Gives what it finds of all that, and then evicts by tag, adds to the lists and sends the outbox. */
export async function readAndChange(openStore) {
  const { caches, entries, close } = contents(openStore)
  const values = []
  for (const [entry] of entries) values.push(spellOut(await entry.get()))
  const response = await (await cachingFetch(caches.plain, { fetch: offline })(PAGE)).text()
  const outbox = await sendOutbox(caches.plain)
  for (const [name, cache] of Object.entries(caches)) {
    await cache.group(name).evictTag('a/tag')
    await cache.group(name).list('list', { pinned: true }).add(3)
  }
  await close()
  return { values, response, outbox }
}

/** Gives what `readAndChange` left. */
export async function readChanges(openStore) {
  const { caches, close } = contents(openStore)
  const groups = []
  for (const [name, cache] of Object.entries(caches)) {
    const group = cache.group(name)
    const keys = await group.keys()
    const list = await group.list('list', { pinned: true }).get()
    groups.push({ tagged: keys.includes('tagged'), untagged: keys.includes('json'), list })
  }
  const outbox = await sendOutbox(caches.plain)
  await close()
  return { groups, outbox }
}

async function sendOutbox(cache) {
  const sent = []
  const tasks = tasksIn(cache, { insert: async (task) => void sent.push(task) })
  await tasks.flush()
  await tasks.close()
  return sent.sort((a, b) => a.id.localeCompare(b.id))
}
