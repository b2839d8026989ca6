import buffer from 'node:buffer'
import { inspect, type InspectOptions } from 'node:util'
import { jsonConverter, richJsonConverter } from '@rxstash/converter-json'
import { type ClassCodec, type Constructor, msgpackConverter } from '@rxstash/converter-msgpack'
import type { Converter } from '@rxstash/core'
import { codeOf, messageOf } from '../failure.js'
import { safe } from '../terminal/text.js'

const WHOLE: InspectOptions = { depth: null, maxArrayLength: null, maxStringLength: null }
const UNKNOWN = /the class (\S+),(?: a subclass of (\S+),)?/

/** Decodes payloads without the application's classes: a stand-in keeps each one's name and stored state. */
export class Decoder {
  private readonly classes = new Map<string, ClassCodec | Constructor>()
  private converters: Converter[] = this.makeConverters()

  /** The value, or nothing if the converter is not one of rxstash's own. */
  decode(converterId: string, payload: Uint8Array | undefined): { value: unknown } | undefined {
    if (!payload) return { value: undefined }
    for (;;) {
      const converter = this.converters.find(({ id }) => id === converterId)
      try {
        return converter && { value: converter.decode(payload) }
      } catch (error) {
        const [, name, base] = (codeOf(error) === 'UNKNOWN_CLASS' && UNKNOWN.exec(messageOf(error))) || []
        if (!name || this.classes.has(name)) throw error
        this.classes.set(name, base ? subclassStandIn(name, base) : standIn(name))
        this.converters = this.makeConverters()
      }
    }
  }

  /** A decoded value as JSON data, with the tags of `richJsonConverter` for what JSON lacks. */
  async toJson(value: unknown): Promise<unknown> {
    const converter = richJsonConverter({ classes: Object.fromEntries(this.classes) })
    const bytes = converter.encode((await converter.preload?.(value)) ?? value)
    return value === undefined ? undefined : JSON.parse(new TextDecoder().decode(bytes))
  }

  private makeConverters(): Converter[] {
    const options = { classes: Object.fromEntries(this.classes) }
    return [jsonConverter(), richJsonConverter(options), msgpackConverter(options)]
  }
}

/** A decoded value in full, as Node prints it, and safe on a terminal. */
export function toText(value: unknown): string {
  // No option of `inspect` lifts this limit.
  Object.assign(buffer, { INSPECT_MAX_BYTES: Infinity })
  return inspect(value, WHOLE).split('\n').map(safe).join('\n')
}

function standIn(name: string): ClassCodec {
  class StandIn {
    constructor(readonly state: unknown) {}

    [inspect.custom](): string {
      return `${name} ${inspect(this.state, WHOLE)}`
    }
  }
  return { type: StandIn, encode: ({ state }: StandIn) => state, decode: (state) => new StandIn(state) }
}

function subclassStandIn(name: string, base: string): Constructor {
  const Base = base
    .split('.')
    .reduce<unknown>((scope, step) => Reflect.get(scope as object, step), globalThis)
  return Object.defineProperty(class extends (Base as ObjectConstructor) {}, 'name', { value: name })
}
