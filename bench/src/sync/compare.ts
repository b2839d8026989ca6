/** One side of a comparison. */
export interface Side {
  readonly name: string
  /** Does the work, checks its result, and gives the milliseconds that the work took. */
  readonly measure: () => Promise<number>
}

/** A bound on how much longer `large` may take than `small`. */
export interface Comparison {
  readonly title: string
  readonly small: Side
  readonly large: Side
  readonly rounds: number
  readonly maxRatio: number
}

function median(times: number[]): number {
  return times.toSorted((a, b) => a - b)[Math.floor(times.length / 2)] ?? NaN
}

/** The milliseconds that `work` takes. */
export async function time(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

/** Runs the sides in turn, so that both meet the same noise, and prints their medians. */
export async function compare({ title, small, large, rounds, maxRatio }: Comparison): Promise<void> {
  const pairs: [number, number][] = []
  await small.measure() // Warms up.
  for (let round = 0; round < rounds; round++) pairs.push([await small.measure(), await large.measure()])
  const smallMs = median(pairs.map(([ms]) => ms))
  const largeMs = median(pairs.map(([, ms]) => ms))
  const ratio = largeMs / smallMs
  console.log(`${title}, median of ${rounds}`)
  console.log(`  ${small.name}: ${smallMs.toFixed(2)} ms; ${large.name}: ${largeMs.toFixed(2)} ms`)
  console.log(`  ratio ${ratio.toFixed(2)}, target ${maxRatio}: ${ratio <= maxRatio ? 'met' : 'MISSED'}`)
  if (!(ratio <= maxRatio)) process.exitCode = 1
}
