// Runs http-cache-tests in its browser mode against one cache, and sends the results to the parent.
// The suite keeps its state in modules, so each cache needs a process of its own.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { getResults, runTests } from 'http-cache-tests/client/runner.mjs'
import handleConfig from 'http-cache-tests/server/handle-config.mjs'
import handleState from 'http-cache-tests/server/handle-state.mjs'
import handleTest from 'http-cache-tests/server/handle-test.mjs'
import suites from 'http-cache-tests/tests/index.mjs'

const caches = {
  async cachingFetch() {
    const { createCache, memoryStore } = await import('@rxstash/core')
    const { jsonConverter } = await import('@rxstash/converter-json')
    const { cachingFetch } = await import('@rxstash/adapter-retrofit-like')
    return cachingFetch(createCache({ store: memoryStore(), converter: jsonConverter() }))
  },
  async undici() {
    const { Agent, cacheStores, fetch, interceptors } = await import('undici')
    const store = new cacheStores.MemoryCacheStore({ maxCount: 10_000 })
    const dispatcher = new Agent().compose(interceptors.cache({ type: 'private', store }))
    return (url, init) => fetch(url, { ...init, dispatcher })
  },
}

// The suite's own server listens on every interface and serves files, so only its handlers are used.
const handlers = new Map(Object.entries({ config: handleConfig, state: handleState, test: handleTest }))
const server = createServer((request, response) => {
  const [, name, ...path] = request.url.split('?')[0].split('/')
  if (handlers.has(name)) handlers.get(name)(path, request, response)
  else response.writeHead(404).end()
})
await once(server.listen(0, '127.0.0.1'), 'listening')

// Some responses live for two seconds, so few enough tests run at once for a busy machine to keep up.
const TESTS_AT_ONCE = 40
const fetch = await caches[process.argv[2]]()
await runTests(suites, fetch, true, `http://127.0.0.1:${server.address().port}`, TESTS_AT_ONCE)
process.send(getResults(), () => process.exit())
