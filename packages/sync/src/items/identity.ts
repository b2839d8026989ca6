import { RxstashError } from '@rxstash/core'
import { invalidOption } from '@rxstash/core/adapter'
import type { Id } from '../contracts/remote.js'

export function isId(id: unknown): id is Id {
  return typeof id === 'string' || Number.isFinite(id)
}

export function checkId(id: unknown): Id {
  if (isId(id)) return id
  throw invalidOption("An item's id", 'a string or a finite number', id)
}

/** Numbers in their order, then strings in theirs. */
export function compareIds(a: Id, b: Id): number {
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1
  return a < b ? -1 : a > b ? 1 : 0
}

/** A copy of `item` with another id, in whichever property `idOf` turns out to read. */
export function replaceId<T>(item: T, id: Id, idOf: (item: T) => Id): T {
  const old = String(idOf(item))
  for (const [name, value] of Object.entries(item as object)) {
    if (!isId(value) || String(value) !== old) continue
    const copy = Object.setPrototypeOf({ ...item, [name]: id }, Object.getPrototypeOf(item) as object) as T
    if (idOf(copy) === id) return copy
  }
  throw new RxstashError(
    'INVALID_OPTION',
    'The server assigned an id that is not a plain property. Give withId.',
  )
}

/** A name that nothing else has. `randomUUID` is missing from pages served without TLS. */
export function randomName(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}
