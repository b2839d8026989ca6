import { once } from 'node:events'
import { connect, createServer } from 'node:net'

const HOST = '127.0.0.1'

/** A loopback proxy to `port`. Its mode is `open`, `cut` (it drops connections) or `silent` (it drops bytes). */
export async function startProxy(port) {
  const sockets = new Set()
  let mode = 'open'
  const server = createServer({ noDelay: true }, (client) => {
    if (mode === 'cut') return client.destroy()
    const upstream = connect({ port, host: HOST, noDelay: true })
    // A connection that has lost bytes stays silent for good, as behind a router that has forgotten it.
    let isLost = false
    const forward = (from, to) => {
      sockets.add(from)
      from.on('data', (bytes) => (isLost ||= mode === 'silent') || to.write(bytes))
      from.on('error', () => undefined)
      from.on('close', () => sockets.delete(from) && to.destroy())
    }
    forward(client, upstream)
    forward(upstream, client)
  }).listen(0, HOST)
  await once(server, 'listening')

  function setMode(next) {
    mode = next
    if (mode === 'cut') for (const socket of sockets) socket.destroy()
  }
  return {
    url: `redis://${HOST}:${server.address().port}`,
    setMode,
    stop: () => (setMode('cut'), server.close()),
  }
}
