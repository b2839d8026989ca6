import type { Stored } from '@rxstash/core'
import { reasonOf } from '../connection/failures.js'
import type { Route } from '../connection/router.js'
import { DAMAGED, TAG_FIELD } from './script.js'

/** What the key `name` holds, in one command. */
export async function readEntry({ send }: Route, name: string): Promise<Stored | undefined> {
  const fields = (await send('hgetall', [name]).catch(unlessWrongType)) as Record<string, Buffer> | undefined
  if (fields && Object.keys(fields).length === 0) return undefined
  const revision = validRevision(fields?.revision)
  if (!revision || !fields?.bytes) return { bytes: new Uint8Array(), revision: revision ?? DAMAGED }
  return { bytes: detached(fields.bytes), revision }
}

/** The revision that {@link readEntry} would give. */
export async function readRevision(route: Route, name: string): Promise<string | undefined> {
  const field = (await route.send('hget', [name, 'revision']).catch(unlessWrongType)) as
    Buffer | null | undefined
  return validRevision(field) ?? (await readEntry(route, name))?.revision
}

/** Whether the key `name` was last written with `tag`. */
export async function hasTag({ send }: Route, name: string, tag: string): Promise<boolean> {
  return (await send('hexists', [name, TAG_FIELD + tag]).catch(unlessWrongType)) === 1
}

function unlessWrongType(error: unknown): undefined {
  if (reasonOf(error) !== 'WRONGTYPE') throw error
}

function validRevision(field: Buffer | null | undefined): string | undefined {
  const text = field?.toString()
  return text && /^[\w-]{1,32}$/.test(text) ? text : undefined
}

/** A small value must not keep the socket's whole chunk in the memory tier. */
function detached(bytes: Buffer): Uint8Array {
  const { buffer, byteOffset, length } = bytes
  return length * 2 > buffer.byteLength ? new Uint8Array(buffer, byteOffset, length) : new Uint8Array(bytes)
}
