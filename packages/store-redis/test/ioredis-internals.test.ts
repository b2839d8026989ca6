import { Socket } from 'node:net'
import { Cluster, Redis } from 'ioredis'
import { expect, it, onTestFinished } from 'vitest'
import { hasRedis } from '../../../test/support/redis.js'
import { describeIf } from '../../../test/support/requirements.js'
import { selectedDatabaseOf, socketOf, startupNodesOf } from '../src/ioredis-internals.js'
import { ownServer } from './fixtures.js'

describeIf('redis', hasRedis)('ioredis', () => {
  async function lazyClient() {
    const server = await ownServer()
    const client = new Redis(server.url, { lazyConnect: true })
    onTestFinished(() => {
      client.disconnect()
    })
    return { server, client }
  }

  it('shows the socket of a connected client', async () => {
    const { server, client } = await lazyClient()
    expect(socketOf(client)).toBeUndefined()
    await client.connect()
    expect(socketOf(client)).toBeInstanceOf(Socket)
    expect(socketOf(client)?.remotePort).toBe(server.port)
  })

  it('shows the database that a client has selected', async () => {
    const { client } = await lazyClient()
    await client.select(3)
    expect(selectedDatabaseOf(client)).toBe(3)
  })

  it('shows the nodes of a Cluster that has not connected, and none for a single client', async () => {
    const { server, client } = await lazyClient()
    const nodes = [{ host: server.host, port: server.port }]
    expect(startupNodesOf(new Cluster(nodes, { lazyConnect: true }))).toEqual(nodes)
    expect(startupNodesOf(client)).toBeUndefined()
  })
})
