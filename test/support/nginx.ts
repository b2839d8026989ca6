import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { tempDirectory } from './directories.js'
import { freePort, HOST } from './ports.js'

// Debian keeps nginx off an ordinary user's path.
const command = ['nginx', '/usr/sbin/nginx'].find((name) => spawnSync(name, ['-v']).status === 0)

/** Whether this machine can run the tests that need nginx. */
export const hasNginx = command !== undefined

/** Serves a new folder, `root`, on loopback until the test ends. `directives` go in the server block. */
export async function startNginx(directives: string) {
  const prefix = tempDirectory()
  const root = join(prefix, 'site')
  mkdirSync(root)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path tmp;`,
  )
  for (let attempt = 1; ; attempt++) {
    const address = `${HOST}:${await freePort()}`
    writeFileSync(
      join(prefix, 'nginx.conf'),
      `daemon off; master_process off; pid nginx.pid; error_log stderr notice; events {}
      http { access_log off; ${temporary.join(' ')} server { listen ${address}; root site; ${directives} } }`,
    )
    const child = spawn(command, ['-p', prefix, '-c', 'nginx.conf', '-e', 'stderr'])
    const ended = once(child, 'close')
    onTestFinished(async () => {
      child.kill('SIGKILL')
      await ended
    })
    let log = ''
    child.stderr.on('data', (chunk) => (log += chunk))
    // It names its event method once it is listening.
    await vi.waitUntil(() => log.includes('event method') || child.exitCode !== null, { timeout: 20_000 })
    if (child.exitCode === null) return { url: `http://${address}`, root }
    if (attempt === 3) throw new Error(`nginx did not start:\n${log}`)
  }
}
