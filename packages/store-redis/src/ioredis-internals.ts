// All that relies on members which ioredis does not document. test/ioredis-internals.test.ts fails if they change.
import type { Socket } from 'node:net'
import type { Redis } from 'ioredis'

/** A client's socket, once it has one. No public member lets it be unreferenced, or counts its bytes. */
export function socketOf(client: Redis): Socket | undefined {
  return client.stream
}

/** The database that a connected client uses, which after a `SELECT` is not the one in its options. */
export function selectedDatabaseOf(client: Redis): number | undefined {
  return client.condition?.select
}

/** The nodes that a `Cluster` was given, or nothing for another client. Its `nodes()` is empty until it connects. */
export function startupNodesOf(client: object): unknown[] | undefined {
  return 'startupNodes' in client ? (client.startupNodes as unknown[]) : undefined
}
