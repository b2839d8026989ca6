import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'

/** Serves on loopback until the test ends. `answer` gets the number of the request, counting from 1. */
export async function serve(answer) {
  const requests = []
  const server = createServer((request, response) => {
    const { status = 200, type = 'application/json', body } = answer(requests.push(request.url))
    response.writeHead(status, { 'content-type': type, connection: 'close' }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const stop = () => new Promise((resolve) => server.close(resolve))
  onTestFinished(stop)
  return { url: `http://127.0.0.1:${server.address().port}`, requests, stop }
}
