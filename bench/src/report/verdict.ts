import type { Series, Target } from '../harness/case.js'

/** A side's median cost. */
export interface Summary {
  readonly name: string
  readonly median: number
  /** Half of the interquartile range. */
  readonly spread: number
}

/** How a case's first side fares against one target. */
export interface Verdict {
  readonly subject: Summary
  /** Absent when the target is a limit. */
  readonly reference?: Summary
  readonly target?: Target
  /** A ratio, or for a limit the median itself. */
  readonly figure: number
  readonly met: boolean
}

/** Reduces a side's rounds to their median and spread. */
export function summarize({ name, costs }: Series): Summary {
  const sorted = costs.toSorted((a, b) => a - b)
  const quantile = (share: number): number => sorted[Math.round((sorted.length - 1) * share)] ?? NaN
  return { name, median: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 }
}

/** Gives one verdict for each target, or a bare ratio of speeds if there is none. */
export function judge([subject, ...others]: Summary[], targets: readonly Target[]): Verdict[] {
  if (!subject) throw new Error('A case needs a side.')
  return (targets.length > 0 ? targets : [undefined]).map((target) => {
    if (target?.kind === 'limit') {
      return { subject, target, figure: subject.median, met: subject.median <= target.atMost }
    }
    const [reference] = others
      .filter(({ name }) => name === (target?.against ?? name))
      .sort((a, b) => a.median - b.median)
    if (!reference) throw new Error('A ratio needs a second side.')
    const cost = subject.median / reference.median
    if (target?.kind === 'cost')
      return { subject, reference, target, figure: cost, met: cost <= target.atMost }
    return { subject, reference, target, figure: 1 / cost, met: 1 / cost >= (target?.atLeast ?? 0) }
  })
}
