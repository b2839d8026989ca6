import type { Case, Series } from './case.js'
import { isSmoke } from './mode.js'
import { endScope } from './scope.js'

/** Runs the sides in turn, so that all meet the same noise. Each round starts with the next side. */
export async function interleave({ open, rounds, warmUps = 1 }: Case): Promise<Series[]> {
  try {
    const sides = (await open()).map((side) => ({ ...side, costs: [] as number[] }))
    const [skipped, counted] = isSmoke ? [0, 1] : [warmUps, rounds]
    for (let round = 0; round < skipped + counted; round++) {
      const first = round % sides.length
      for (const side of [...sides.slice(first), ...sides.slice(0, first)]) {
        const cost = await side.measure()
        if (round >= skipped) side.costs.push(cost)
        // Timers and deferred work run now, rather than in the next side's time.
        await new Promise((resolve) => setTimeout(resolve, 1))
      }
    }
    return sides.map(({ name, costs }) => ({ name, costs }))
  } finally {
    await endScope()
  }
}
