import { type Case, cases, needs } from '../cases/case.js'
import { check } from '../cases/checks.js'
import type { Trial } from './trial.js'
import { JSON_VALUES, OTHER_VALUES, placed } from './values.js'

/** A hit equals the miss, for a converter that may be given anything. */
export const generalCases: Case<Trial>[] = [
  ...Object.entries(JSON_VALUES).map(([kind, values]) => ({
    name: `keeps: ${kind}`,
    async run(trial: Trial) {
      for (const value of values().flatMap(placed)) await trial.checkKept(value)
    },
  })),

  ...Object.entries(OTHER_VALUES).map(([kind, values]) => ({
    name: `keeps or refuses: ${kind}`,
    async run(trial: Trial) {
      for (const value of values().flatMap(placed)) await trial.refusalOf(value)
    },
  })),

  ...cases<Trial>('exact', {
    async 'a refusal names the path to the value'(trial) {
      needs(trial.converter.exact || undefined, 'exact')
      for (const [kind, values] of Object.entries(OTHER_VALUES)) {
        const error = await trial.refusalOf({ outer: [{ culprit: values()[0] }] })
        if (!error) continue
        const text = error.message + (error.cause instanceof Error ? error.cause.message : '')
        check(/outer.*0.*culprit/.test(text), `The refusal of ${kind} at outer[0].culprit does not say where`)
      }
    },
  }),
]

/** A hit equals the miss, for the author's own values. */
export const sampleCases: Case<Trial>[] = cases<Trial>('keeps', {
  async 'the samples'(trial) {
    for (const sample of trial.options.samples ?? []) await trial.checkKept(sample)
  },
})
