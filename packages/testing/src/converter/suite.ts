import type { Converter, MaybePromise } from '@rxstash/core'
import { checkOptionNames, invalidOption } from '@rxstash/core/adapter'
import type { BoundCase, Case } from '../cases/case.js'
import { check, checkEqual } from '../cases/checks.js'
import { damageCases, guardPrototypes } from './damage.js'
import { memoryCases } from './memory.js'
import type { TestConverterOptions } from './options.js'
import { generalCases, sampleCases } from './round-trips.js'
import { ConverterFixture } from './fixture.js'

type Factory = () => MaybePromise<Converter>

/** Every case for a converter, each of which makes its own with `factory`. It needs no test runner. */
export function converterSuite(factory: Factory, options: TestConverterOptions = {}): BoundCase[] {
  if (typeof factory !== 'function')
    throw invalidOption('The factory of testConverter', 'a function', factory)
  checkOptions(options)
  return [
    restartCase(factory),
    ...(options.samples ? sampleCases : []),
    ...(options.onlySamples ? [] : generalCases),
    ...memoryCases,
    ...damageCases,
  ].map(({ name, run }) => ({
    name,
    async run() {
      const fixture = new ConverterFixture(await factory(), options)
      await guardPrototypes(() => run(fixture))
    },
  }))
}

function restartCase(factory: Factory): Case<ConverterFixture> {
  return {
    name: 'id: a new instance has the same one, and reads what the first wrote',
    async run(fixture) {
      const later = await factory()
      check(typeof later.id === 'string' && later.id !== '', 'id must be a string that is not empty')
      checkEqual(later.id, fixture.converter.id, 'The id of a second instance')
      for (const value of await fixture.keptValues()) {
        fixture.checkSame(later.decode(fixture.encode(value)), value, 'What a second instance read')
      }
    },
  }
}

function checkOptions(options: TestConverterOptions): void {
  checkOptionNames('testConverter', options, ['samples', 'onlySamples', 'malformed', 'plainJson'])
  const { samples, onlySamples, malformed } = options
  for (const name of ['onlySamples', 'plainJson'] as const) {
    if (typeof (options[name] ?? false) !== 'boolean')
      throw invalidOption(name, 'true or false', options[name])
  }
  if ((onlySamples || samples !== undefined) && !isFilled(samples)) {
    throw invalidOption('samples', 'an array of at least one value', samples)
  }
  if (
    malformed !== undefined &&
    !(isFilled(malformed) && malformed.every((bytes) => ArrayBuffer.isView(bytes)))
  ) {
    throw invalidOption('malformed', 'an array of at least one Uint8Array', malformed)
  }
}

function isFilled(list: unknown): boolean {
  return Array.isArray(list) && list.length > 0
}
