import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { createInterface } from 'node:readline'
import { programPath } from '../harness/programs.js'
import { atEnd, scratchDirectory } from '../harness/scope.js'

/** Gives the first line of a server's output that matches `ready`. The server ends with the case. */
async function whenReady(server: ChildProcessWithoutNullStreams, ready: RegExp): Promise<string> {
  await once(server, 'spawn')
  const closed = once(server, 'close')
  atEnd(() => server.kill() && closed)
  process.once('exit', () => server.kill())
  for await (const line of createInterface(server.stdout)) {
    if (!ready.test(line)) continue
    server.stdout.resume()
    return line
  }
  throw new Error(`${server.spawnfile} ended before it was ready.`)
}

/** Starts a Redis of the case's own on loopback, and gives its port. */
export async function startRedis(): Promise<number> {
  const probe = createServer()
  await once(probe.listen(0, '127.0.0.1'), 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  const settings = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', scratchDirectory()]
  await whenReady(spawn('redis-server', settings), /Ready to accept/)
  return port
}

/** Starts a process that serves the first `count` items at `/users/KEY`, and gives its origin. */
export function startApi(count: number): Promise<string> {
  return whenReady(spawn(process.execPath, [programPath('api'), String(count)]), /^http:/)
}
