import type { Converter } from '@rxstash/core'
import { type ClassOptions, ClassRegistry, flatten, preload } from '@rxstash/core/adapter'
import { msgpack } from './dialect.js'
import { read } from './reader.js'
import { write } from './writer.js'

let classless: ClassRegistry | undefined

/**
 * Stores MessagePack, keeping `Date`, `Map`, `Set`, `BigInt`, `undefined`, errors, binary data, the platform's other
 * data types and registered classes. Ordinary data is written as standard MessagePack.
 *
 * @example
 * ```ts
 * const converter = msgpackConverter({ classes: { User } })
 * ```
 */
export function msgpackConverter<T = unknown>(options?: ClassOptions): Converter<T> {
  const classes =
    options === undefined
      ? (classless ??= new ClassRegistry('msgpackConverter', {}))
      : new ClassRegistry('msgpackConverter', options)
  return {
    id: 'msgpack',
    mediaType: 'application/vnd.msgpack',
    exact: true,
    encode: (value) => write(flatten(value, msgpack, classes)),
    preload: (value) => preload(value, classes),
    decode: (bytes) => read(bytes, classes) as T,
  }
}
