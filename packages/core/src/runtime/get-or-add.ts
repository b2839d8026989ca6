interface Keyed<K, V> {
  get(key: K): V | undefined
  set(key: K, value: V): unknown
}

/** What a map holds under `key`, which `create` makes if there is nothing. */
export function getOrAdd<K, V>(map: Keyed<K, V>, key: K, create: () => V): V {
  let value = map.get(key)
  if (!value) map.set(key, (value = create()))
  return value
}
