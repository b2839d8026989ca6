// Three-way merges of items, field by field. Plain objects are merged at every depth; an array is one field.
import { kindOf } from '@rxstash/core/adapter'
import { equal } from './data.js'

type Fields = Record<string, unknown>

/** The names under which servers commonly keep the version that a write has to match. */
const VERSION_FIELD = /^_*(v|rev|revision|etag|(lock_?|row_?)?version)$/i

/** `remote`, with the changes that lead from `base` to `local`. Where both changed a field, `local` wins. */
export function merge<T>(base: T, local: T, remote: T, isNested: boolean = false): T {
  if (equal(local, base)) return remote
  if (![base, local, remote].every((one) => hasFields(one, isNested))) return local
  const fields = namesIn(remote, local).flatMap((name): [string, unknown][] => {
    const [before, mine, theirs] = [base, local, remote].map((one) => fieldOf(one, name))
    const holder = equal(mine, before) ? remote : local
    return Object.hasOwn(holder as object, name) ? [[name, merge(before, mine, theirs, true)]] : []
  })
  return withFields(local, fields)
}

/** Whether `local` and `remote` have changed one and the same field of `base`, to different values. */
export function overlaps<T>(base: T, local: T, remote: T, isNested: boolean = false): boolean {
  if (equal(local, base) || equal(remote, base) || equal(local, remote)) return false
  if (![base, local, remote].every((one) => hasFields(one, isNested))) return true
  return namesIn(base, local).some((name) =>
    overlaps(fieldOf(base, name), fieldOf(local, name), fieldOf(remote, name), true),
  )
}

/** The fields by which the server would tell that `base` is out of date. */
export function changedVersionFields(base: unknown, remote: unknown): string[] {
  if (!hasFields(base, false) || !hasFields(remote, false)) return []
  return namesIn(base).filter(
    (name) => VERSION_FIELD.test(name) && !equal(fieldOf(base, name), fieldOf(remote, name)),
  )
}

/** A copy of `item` with these fields set. */
export function assign<T>(item: T, fields: readonly (readonly [string, unknown])[]): T {
  return fields.length === 0 ? item : withFields(item, [...Object.entries(item as object), ...fields])
}

export function fieldOf(item: unknown, name: string): unknown {
  return typeof item === 'object' && item !== null && Object.hasOwn(item, name)
    ? (item as Fields)[name]
    : undefined
}

/** An item may be an instance of a class. Inside an item, such an instance is one value. */
function hasFields(value: unknown, isNested: boolean): boolean {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  const kind = Object.getPrototypeOf(value) === null ? 'Object' : kindOf(value)
  return kind === 'Object' || (!isNested && kind === undefined)
}

function namesIn(...items: unknown[]): string[] {
  return [...new Set(items.flatMap((item) => Object.keys(item as object)))]
}

function withFields<T>(like: T, fields: Iterable<readonly [string, unknown]>): T {
  return Object.setPrototypeOf(Object.fromEntries(fields), Object.getPrototypeOf(like) as object | null) as T
}
