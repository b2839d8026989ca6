import type { Converter } from '@rxstash/core'
import { type Case, cases, needs } from '../cases/case.js'
import { check, checkEqual } from '../cases/checks.js'
import type { ConverterFixture } from './fixture.js'

const DAMAGED_PLACES = 64

/** Bytes that the converter did not write. */
export const damageCases: Case<ConverterFixture>[] = cases<ConverterFixture>('decode', {
  async 'malformed bytes are refused'(fixture) {
    const { converter, options } = fixture
    // Any bytes at all may be a value of one type, so only the author can tell what is malformed.
    if (options.onlySamples) needs(options.malformed, 'the malformed option')
    for (const [index, bytes] of (options.malformed ?? []).entries()) {
      check(refuses(converter, bytes), `malformed[${String(index)}] was decoded`)
    }
    if (options.onlySamples) return
    const damaged = (await fixture.keptValues()).flatMap((value) => damage(fixture.encode(value)))
    check(
      damaged.some((bytes) => refuses(converter, bytes)),
      'decode threw for none of the damaged inputs',
    )
  },

  async 'damaged bytes harm no later call'(fixture) {
    for (const value of await fixture.keptValues()) {
      for (const bytes of damage(fixture.encode(value))) refuses(fixture.converter, bytes)
      await fixture.checkKept(value)
    }
  },
})

/** Runs `work`, and fails if that adds to the prototypes that everything inherits from. It undoes the harm. */
export async function guardPrototypes(work: () => Promise<void> | void): Promise<void> {
  const known = [Object.prototype, Array.prototype].map((prototype) => ({
    prototype,
    keys: Reflect.ownKeys(prototype),
  }))
  try {
    await work()
  } finally {
    const added = known.flatMap(({ prototype, keys }) => {
      const strangers = Reflect.ownKeys(prototype).filter((key) => !keys.includes(key))
      for (const key of strangers) Reflect.deleteProperty(prototype, key)
      return strangers
    })
    checkEqual(added, [], 'The properties added to built-in prototypes')
  }
}

/** Copies of `bytes` that are cut short, or have one byte inverted. */
function damage(bytes: Uint8Array): Uint8Array[] {
  const copies: Uint8Array[] = []
  for (let place = 0; place < bytes.length; place += Math.ceil(bytes.length / DAMAGED_PLACES)) {
    copies.push(bytes.slice(0, place), bytes.with(place, ~(bytes[place] ?? 0)))
  }
  return copies
}

function refuses(converter: Converter, bytes: Uint8Array): boolean {
  try {
    converter.decode(new Uint8Array(bytes))
    return false
  } catch {
    return true
  }
}
