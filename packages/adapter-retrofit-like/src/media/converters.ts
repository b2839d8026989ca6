import type { Converter } from '@rxstash/core'
import { invalidOption } from '@rxstash/core/adapter'
import { mediaTypeOf } from './media-type.js'

/** A client's converters by media type, in order of preference. */
export type Converters = ReadonlyMap<string, Converter>

const MESSAGE_PACK = /^application\/(?:x-|vnd\.|.+\+)?(?:msgpack|messagepack)$/

/** Checks and indexes the `converters` option. */
export function parseConverters(converters: unknown): Converters {
  if (!Array.isArray(converters)) throw invalidOption('converters', 'an array of converters', converters)
  const byType = new Map<string, Converter>()
  for (const [index, converter] of (converters as unknown[]).entries()) {
    const name = `converters[${index}]`
    if (!isConverter(converter)) throw invalidOption(name, 'an object with encode and decode', converter)
    const mediaType = mediaTypeOf(String(converter.mediaType))
    if (!mediaType || byType.has(mediaType)) {
      const accepts = "a media type such as 'application/msgpack' that no other converter has"
      throw invalidOption(`${name}.mediaType`, accepts, converter.mediaType)
    }
    byType.set(mediaType, converter)
  }
  return byType
}

/** The converter for a media type. MessagePack goes by several, and a converter for one takes them all. */
export function converterFor(converters: Converters, mediaType: string): Converter | undefined {
  const exact = converters.get(mediaType)
  if (exact || converters.size === 0 || !MESSAGE_PACK.test(mediaType)) return exact
  return [...converters].find(([type]) => MESSAGE_PACK.test(type))?.[1]
}

function isConverter(value: unknown): value is Converter {
  const converter = value as Partial<Converter> | null | undefined
  return typeof converter?.encode === 'function' && typeof converter.decode === 'function'
}
