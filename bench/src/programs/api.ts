// Serves items as JSON on loopback, and prints its origin.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { keyOf, makeItem } from '../workload/items.js'

const bodies = new Map<string | undefined, Buffer>()
for (let id = 0; id < Number(process.argv[2]); id++) {
  bodies.set(`/users/${keyOf(id)}`, Buffer.from(JSON.stringify(makeItem(id))))
}

const server = createServer((request, response) => {
  const body = bodies.get(request.url)
  response.writeHead(body ? 200 : 404, {
    'content-type': 'application/json',
    'content-length': body?.length ?? 0,
  })
  response.end(body)
})
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`))
