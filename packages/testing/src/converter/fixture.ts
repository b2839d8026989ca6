import { type Converter, createCache, memoryStore } from '@rxstash/core'
import { checkSerialized, ContractViolation, excerpt } from '../cases/checks.js'
import { serialize } from '../cases/serialize.js'
import type { TestConverterOptions } from './options.js'
import { OTHER_VALUES } from './values.js'

/** The converter of one case, and the values to try on it. */
export class ConverterFixture {
  constructor(
    readonly converter: Converter,
    readonly options: TestConverterOptions,
  ) {}

  /**
   * Writes `value` through a real cache, which checks the work of a converter that is not `exact`. Fails
   * if it comes back changed. Gives the error if it is refused.
   */
  async refusalOf(value: unknown): Promise<Error | undefined> {
    const cache = createCache({ store: memoryStore(), converter: this.converter })
    const [entry, original, expected] = [cache.value('value'), serialize(value), this.serialize(value)]
    try {
      const [write] = await Promise.allSettled([entry.set(value)])
      checkSerialized(serialize(value), original, 'The value that encode was given')
      if (write.status === 'rejected') return write.reason as Error
      checkSerialized(this.serialize(await entry.get()), expected, 'The value came back changed')
      return undefined
    } finally {
      await cache.close()
    }
  }

  /** Fails unless `value` comes back equal. */
  async checkKept(value: unknown): Promise<void> {
    const cause = await this.refusalOf(value)
    if (cause)
      throw new ContractViolation(`${excerpt(serialize(value))} was refused: ${cause.message}`, { cause })
  }

  /** Fails unless the two are equal, but for the differences that the options allow. */
  checkSame(actual: unknown, expected: unknown, what: string): void {
    checkSerialized(this.serialize(actual), this.serialize(expected), what)
  }

  /** Several values that the converter keeps, with binary data among them if it keeps that. */
  async keptValues(): Promise<unknown[]> {
    const { samples = [], onlySamples } = this.options
    // The cache stores `undefined` without asking the converter.
    const values = samples.filter((sample) => sample !== undefined)
    if (onlySamples) return values
    values.push(
      { name: 'Ada', list: [1, 2.5, { deep: null }] },
      ['other', 'text'],
      JSON.parse('{"__proto__":{"a":1}}') as object,
    )
    const binary = [...(OTHER_VALUES['binary data']?.() ?? []), new Uint8Array(300).fill(7), Uint8Array.of(9)]
    for (const bytes of binary) if (!(await this.refusalOf({ bytes }))) values.push({ bytes })
    return values
  }

  /** A copy of the bytes of `value`. */
  encode(value: unknown): Uint8Array {
    return new Uint8Array(this.converter.encode(value))
  }

  /** Writes a value out, without the differences that the options allow. */
  serialize(value: unknown): string {
    return serialize(value, this.options.plainJson)
  }
}
