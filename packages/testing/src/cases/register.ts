import { it } from 'vitest'
import { type BoundCase, NotApplicable } from './case.js'

const TIMEOUT_MS = 30_000

/** Declares each case as a test. They run one at a time, so a factory may keep its latest place in a variable. */
export function register(suite: readonly BoundCase[]): void {
  for (const { name, run } of suite) {
    it(name, { concurrent: false, timeout: TIMEOUT_MS }, async ({ skip }) => {
      try {
        await run()
      } catch (error) {
        if (error instanceof NotApplicable) skip(error.message)
        throw error
      }
    })
  }
}
