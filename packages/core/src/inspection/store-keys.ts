import { fromSegment, type Key, storeKey } from '../keys/key.js'

/** The names of the groups and then of the entry in a store's key, or `undefined` if no user's key leads there. */
export function splitKey(key: string): Key[] | undefined {
  const segments = key.split('/')
  const names = segments.flatMap(fromSegment)
  return names.length === segments.length ? names : undefined
}

/** The store's key for the names of the groups and then of the entry. */
export function joinKey(names: readonly Key[]): string {
  return names.reduce<string>((group, name) => storeKey(group && `${group}/`, name), '')
}
