// Logs in, stays logged in across runs, and logs out. The credentials are encrypted on disk.
//
//   PASSPHRASE=… node examples/login/dist/main.js login ada | whoami | logout
import { randomUUID } from 'node:crypto'
import { cacheTo, RxstashError } from '@rxstash/core'
import { localFileCache } from '@rxstash/store-fs'
import { firstValueFrom, map, type Observable, timer } from 'rxjs'

interface Credentials {
  user: string
  token: string
}

class UsageError extends Error {}

/** Stands for the call to your server. */
function signIn(user: string): Observable<Credentials> {
  return timer(20).pipe(map(() => ({ user, token: randomUUID() })))
}

async function main([command, user]: string[], passphrase: string): Promise<string> {
  const cache = localFileCache({ app: 'rxstash-login-example', encrypt: { key: passphrase } })
  const credentials = cache.value<Credentials>('credentials', { pinned: true })

  if (command === 'login' && user) {
    // 'network-only' never answers with what is stored, or with a login that someone else began.
    const current = await firstValueFrom(
      signIn(user).pipe(cacheTo(credentials, { strategy: 'network-only' })),
    )
    return `Logged in as ${JSON.stringify(current.user)}.`
  }
  if (command === 'logout') {
    // A login that is still under way, in any process, will not be stored after this.
    await credentials.evict()
    return 'Logged out.'
  }
  if (command !== 'whoami') throw new UsageError('The commands are: login NAME, whoami, logout.')
  const current = await credentials.get()
  return current ? `You are ${JSON.stringify(current.user)}.` : 'You are not logged in.'
}

try {
  const passphrase = process.env.PASSPHRASE
  if (!passphrase) throw new UsageError('Set the environment variable PASSPHRASE.')
  console.log(await main(process.argv.slice(2), passphrase))
} catch (error) {
  if (!(error instanceof RxstashError || error instanceof UsageError)) throw error
  console.error(error.message)
  process.exitCode = 1
}
