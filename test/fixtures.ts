import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

/** Makes a directory that lasts until the test ends. */
export function temporaryDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-'))
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }))
  return directory
}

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
