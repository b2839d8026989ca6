import type { RedisOptions } from 'ioredis'
import type { Target } from '../options/target.js'
import { addressOf, type Connection } from './connection.js'
import { failure, isRefusal, reasonOf } from './failures.js'

/** A server that takes writes. */
export interface Primary {
  /** Its name in the cluster, or empty for a single server. */
  readonly id: string
  readonly options: RedisOptions
}

/** Which server holds which keys. */
export interface Topology {
  /** A single server is the only one. */
  readonly primaries: readonly Primary[]
  /** The slots of each primary, or nothing for a single server. */
  readonly ranges?: readonly { readonly first: number; readonly last: number; readonly owner: Primary }[]
  /** Equal for equal topologies. */
  readonly signature: string
}

type SlotsReply = [first: number, last: number, primary: [host: Buffer | null, port: number, id: Buffer]][]

/** Asks the server that `options` reached whether it is part of a cluster, and how that is laid out. */
export async function readTopology(
  connection: Connection,
  options: RedisOptions,
  target: Target,
): Promise<Topology> {
  let reply: SlotsReply
  try {
    reply = (await connection.send('cluster', ['slots'])) as SlotsReply
  } catch (error) {
    if (!isRefusal(error) || !['ERR', 'NOPERM'].includes(reasonOf(error))) throw error
    // Taking a cluster for one server would make a group's eviction miss the other nodes.
    if (!error.message.includes('cluster support disabled') && (await isClusterNode(connection))) throw error
    return { primaries: [{ id: '', options }], signature: addressOf(options) }
  }
  if (reply.length === 0) throw failure(connection.address, 'CLUSTERDOWN')
  const primaries = new Map<string, Primary>()
  const ranges = reply.map(([first, last, [host, port, name]]) => {
    const id = String(name)
    const owner = primaries.get(id) ?? { id, options: locate(String(host ?? ''), port, options, target) }
    primaries.set(id, owner)
    return { first, last, owner }
  })
  const parts = ranges.map(({ first, last, owner }) =>
    [first, last, owner.id, addressOf(owner.options)].join(),
  )
  return { primaries: [...primaries.values()], ranges, signature: parts.sort().join(' ') }
}

/** How to reach a node that the server at `via` named. An empty host is that server's own. */
export function locate(host: string, port: number, via: RedisOptions, { natMap }: Target): RedisOptions {
  const announced = `${host}:${String(port)}`
  const mapped = typeof natMap === 'function' ? natMap(announced) : natMap?.[announced]
  const options = { ...via, port, ...(host && { host }), ...mapped }
  // ioredis prefers a socket's path to any port, and would take every node for that server.
  delete options.path
  return options
}

/** Asks with `HELLO`, which no ACL can deny. */
async function isClusterNode(connection: Connection): Promise<boolean> {
  try {
    const facts = ((await connection.send('hello', ['2'])) as unknown[]).map(String)
    return facts[facts.indexOf('mode') + 1] === 'cluster'
  } catch (error) {
    if (isRefusal(error)) return false
    throw error
  }
}
