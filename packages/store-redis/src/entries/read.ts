import type { Stored } from '@rxstash/core'
import { reasonOf } from '../connection/failures.js'
import type { Route } from '../connection/router.js'
import { DAMAGED, TAG_FIELD } from './script.js'

/** Names and values in turn, or the object that ioredis documents. */
type Hash = Buffer[] | Record<string, Buffer>

const REVISION = Buffer.from('revision')
const BYTES = Buffer.from('bytes')

/** What the key `name` holds, in one command. */
export function readEntry({ send }: Route, name: string): Promise<Stored | undefined> {
  // In capitals, ioredis leaves the reply a list. Making an object of it would take a twentieth of a hit.
  return (send('HGETALL', [name]) as Promise<Hash>).then(entryIn, (error: unknown) => {
    unlessWrongType(error)
    return { bytes: new Uint8Array(), revision: DAMAGED }
  })
}

function entryIn(hash: Hash): Stored | undefined {
  // ioredis does not promise the list.
  const fields = Array.isArray(hash)
    ? hash
    : Object.entries(hash).flatMap(([name, value]) => [Buffer.from(name), value])
  if (fields.length === 0) return undefined
  const revision = validRevision(fieldIn(fields, REVISION))
  const bytes = revision && fieldIn(fields, BYTES)
  return { bytes: bytes ? detached(bytes) : new Uint8Array(), revision: revision ?? DAMAGED }
}

function fieldIn(fields: readonly Buffer[], name: Buffer): Buffer | undefined {
  for (let at = 0; at < fields.length; at += 2) {
    if (fields[at]?.length === name.length && fields[at]?.equals(name)) return fields[at + 1]
  }
  return undefined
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
