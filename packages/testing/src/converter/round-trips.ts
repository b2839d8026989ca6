import { type Case, cases, needs } from '../cases/case.js'
import { check } from '../cases/checks.js'
import type { ConverterFixture } from './fixture.js'
import { JSON_VALUES, OTHER_VALUES, inEachPosition } from './values.js'

/** What is stored comes back equal, for a converter that may be given anything. */
export const generalCases: Case<ConverterFixture>[] = [
  ...Object.entries(JSON_VALUES).map(([kind, values]) => ({
    name: `keeps: ${kind}`,
    async run(fixture: ConverterFixture) {
      for (const value of values().flatMap(inEachPosition)) await fixture.checkKept(value)
    },
  })),

  ...Object.entries(OTHER_VALUES).map(([kind, values]) => ({
    name: `keeps or refuses: ${kind}`,
    async run(fixture: ConverterFixture) {
      for (const value of values().flatMap(inEachPosition)) await fixture.refusalOf(value)
    },
  })),

  ...cases<ConverterFixture>('exact', {
    async 'a refusal names the path to the value'(fixture) {
      needs(fixture.converter.exact || undefined, 'exact')
      for (const [kind, values] of Object.entries(OTHER_VALUES)) {
        const error = await fixture.refusalOf({ outer: [{ culprit: values()[0] }] })
        if (!error) continue
        const text = error.message + (error.cause instanceof Error ? error.cause.message : '')
        check(/outer.*0.*culprit/.test(text), `The refusal of ${kind} at outer[0].culprit does not say where`)
      }
    },
  }),
]

/** What is stored comes back equal, for the author's own values. */
export const sampleCases: Case<ConverterFixture>[] = cases<ConverterFixture>('keeps', {
  async 'the samples'(fixture) {
    for (const sample of fixture.options.samples ?? []) await fixture.checkKept(sample)
  },
})
