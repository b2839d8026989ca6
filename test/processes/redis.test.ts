import { afterAll } from 'vitest'
import { hasRedis, startRedis, startRedisCluster } from '../support/redis.js'
import { describeIf } from '../support/requirements.js'
import { testAcrossProcesses } from './guarantees.js'

for (const [name, start] of Object.entries({ Redis: startRedis, 'Redis Cluster': startRedisCluster })) {
  describeIf('redis', hasRedis)(name, () => {
    let server
    afterAll(() => server?.stop())
    testAcrossProcesses(async () => {
      server = await start()
      return {
        module: '@rxstash/store-redis',
        factory: 'redisStore',
        options: { url: server.url, timeout: '5s' },
      }
    })
  })
}
