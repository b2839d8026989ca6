import { Command } from 'ioredis'
import { expect, it, onTestFinished } from 'vitest'
import { hasRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { open, ownServer, put, textOf } from './fixtures.js'

describeIf('redis', hasRedis)('replies from ioredis', () => {
  it('reads a hash that arrives as an object', async () => {
    const { url } = await ownServer()
    Command.setReplyTransformer('HGETALL', (list: Buffer[]) =>
      Object.fromEntries(list.flatMap((name, at) => (at % 2 ? [] : [[String(name), list[at + 1]]]))),
    )
    onTestFinished(() => {
      Command.setReplyTransformer('HGETALL', (list: unknown) => list)
    })
    const store = open({ url })
    await put(store, 'k', 'v')
    expect([await textOf(store, 'k'), await store.get('absent')]).toEqual(['v', undefined])
  })
})
