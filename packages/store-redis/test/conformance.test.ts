import { redisStore } from '@rxstash/store-redis'
import { testStore } from '@rxstash/testing'
import { Redis } from 'ioredis'
import { afterAll, beforeAll } from 'vitest'
import { hasRedis, startRedis, startRedisCluster } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { unique } from './fixtures.js'

const byUrl = (url: string) => ({ url })
const byClient = (url: string) => ({ client: new Redis(url, { keyPrefix: 'app[1]:', lazyConnect: true }) })

for (const [name, start, reach] of [
  ['one server', startRedis, byUrl],
  ['a cluster of three', startRedisCluster, byUrl],
  ["the user's client", startRedis, byClient],
] as const) {
  describeIf('redis', hasRedis)(`redisStore on ${name}`, () => {
    let server: { url: string; stop(): Promise<void> }
    beforeAll(async () => {
      server = await start()
    }, 60_000)
    afterAll(() => server.stop())

    let prefix: string
    const reopen = () => redisStore({ ...reach(server.url), prefix, timeout: '10s' })
    testStore(
      () => {
        prefix = unique()
        return reopen()
      },
      { reopen, strict: true },
    )
  })
}
