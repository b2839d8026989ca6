import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type Server } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { defer, finalize, mergeMap } from 'rxjs'
import { jsonAt, type Source } from './source.js'

const require = createRequire(import.meta.url)

/** The `world-countries` data set, over real HTTP. Its server runs only while a request needs it. */
export function countries(): Source {
  const { version } = require('world-countries/package.json') as { version: string }
  return {
    title: `world-countries ${version}, by Mohammed Le Doze and contributors (ODbL 1.0), served on loopback`,
    // Not the URL, whose port differs from run to run.
    key: `world-countries@${version}`,
    json$: defer(() => serveFile(require.resolve('world-countries/countries.json'))).pipe(
      mergeMap((server) => {
        const { port } = server.address() as AddressInfo
        const { json$ } = jsonAt(new URL(`http://127.0.0.1:${port}/countries.json`))
        return json$.pipe(finalize(() => server.close()))
      }),
    ),
  }
}

async function serveFile(path: string): Promise<Server> {
  const body = await readFile(path)
  const server = createServer((_request, response) => {
    response.writeHead(200, { 'content-type': 'application/json', connection: 'close' }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return server
}
