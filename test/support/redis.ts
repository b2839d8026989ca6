import { execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { freePort, HOST } from './ports.js'

/** Whether this machine can run the tests that need Redis. */
export const hasRedis = ['redis-server', 'redis-cli'].every((name) => spawnSync(name, ['-v']).status === 0)

export type RedisServer = Awaited<ReturnType<typeof startRedis>>
export type RedisCluster = Awaited<ReturnType<typeof startRedisCluster>>

async function launch(directory: string, settings: string[]) {
  const child = spawn('redis-server', ['--bind', HOST, '--save', '', ...settings], { cwd: directory })
  const signal = (name: NodeJS.Signals) => void child.kill(name)
  const kill = () => void child.kill('SIGKILL')
  process.once('exit', kill)
  const ended = once(child, 'close').finally(() => process.off('exit', kill))
  let log = ''
  await new Promise<void>((resolve, reject) => {
    child.stdout.on('data', (chunk: Buffer) => {
      if ((log += chunk.toString()).includes('Ready to accept connections')) resolve()
    })
    ended.then(() => {
      reject(new Error(`redis-server did not start:\n${log}`))
    }, reject)
  })
  return { signal, ended }
}

async function launchOnFreePort(directory: string, extra: string[], cluster: boolean) {
  for (let attempt = 1; ; attempt++) {
    const [port, busPort] = [String(await freePort()), String(await freePort())]
    const clustering = cluster ? ['--cluster-enabled', 'yes', '--cluster-port', busPort] : []
    const settings = ['--port', port, ...clustering, ...extra]
    try {
      return { port, busPort, settings, running: await launch(directory, settings) }
    } catch (error) {
      if (attempt === 3) throw error
    }
  }
}

/** Starts a real server on a free loopback port, in a folder that `stop` removes. */
export async function startRedis({ settings: extra = [] as string[], password = '', cluster = false } = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-redis-'))
  const launched = await launchOnFreePort(directory, [...extra, '--requirepass', password], cluster)
  const { port, busPort, settings } = launched
  let { running } = launched
  const kill = async () => {
    running.signal('SIGKILL')
    await running.ended
  }
  return {
    url: `redis://${password && `:${encodeURIComponent(password)}@`}${HOST}:${port}`,
    host: HOST,
    port: Number(port),
    busPort,
    /** Runs a command through redis-cli, and gives what that printed. */
    async cli(...command: string[]) {
      const env = { ...process.env, REDISCLI_AUTH: password || undefined }
      const { stdout } = await promisify(execFile)('redis-cli', ['-h', HOST, '-p', port, ...command], { env })
      return stdout.trim()
    },
    /** Makes it hang, with its connections open. */
    pause: () => {
      running.signal('SIGSTOP')
    },
    resume: () => {
      running.signal('SIGCONT')
    },
    kill,
    /** Starts it again on the same port. */
    async restart() {
      await kill()
      running = await launch(directory, settings)
    },
    async stop() {
      await kill()
      rmSync(directory, { recursive: true, force: true })
    },
  }
}

/** Starts three primaries that share the slots. `url` names the first. */
export async function startRedisCluster({ password = '' } = {}) {
  const start = () => startRedis({ cluster: true, password })
  const nodes = await Promise.all([start(), start(), start()])
  const stop = async () => void (await Promise.all(nodes.map((node) => node.stop())))
  const firstSlot = (index: number) => Math.floor((16_384 * index) / nodes.length)
  for (const [index, node] of nodes.entries()) {
    await node.cli('cluster', 'addslotsrange', String(firstSlot(index)), String(firstSlot(index + 1) - 1))
    await node.cli('cluster', 'set-config-epoch', String(index + 1))
  }
  for (const [index, node] of nodes.entries()) {
    for (const other of nodes.slice(0, index))
      await node.cli('cluster', 'meet', HOST, String(other.port), other.busPort)
  }
  const deadline = Date.now() + 30_000
  for (const node of nodes) {
    while (!(await node.cli('cluster', 'info')).includes('cluster_state:ok')) {
      if (Date.now() > deadline) {
        await stop()
        throw new Error('The cluster did not form.')
      }
      await sleep(100)
    }
  }
  return { url: nodes[0].url, nodes, stop }
}
