import type { Case } from '../harness/case.js'
import type { Summary, Verdict } from './verdict.js'

/** A case with what it measured. */
export interface Result extends Case {
  readonly sides: Summary[]
  readonly verdicts: Verdict[]
}

/** A figure to three significant digits, with its unit. */
export function amount(figure: number, unit = ''): string {
  const digits = figure.toLocaleString('en', { maximumSignificantDigits: 3 })
  return `${digits} ${unit}`.trim()
}

/** A side's median and spread. */
export function describeSide({ median, spread }: Summary, unit: string): string {
  const share = Math.round(Math.abs(spread / median) * 100)
  return amount(median, unit) + (share > 0 && Number.isFinite(share) ? ` ±${share}%` : '')
}

/** The ratio in a verdict, if it has one. */
export function describeRatio({ target, figure }: Verdict): string {
  if (target?.kind === 'limit') return ''
  return `${figure.toFixed(2)}× ${target?.kind === 'cost' ? 'the cost' : 'as fast'}`
}

/** The target in a verdict, and whether it is met. */
export function describeTarget({ target, met }: Verdict, unit: string): string {
  if (!target) return ''
  const outcome = met ? 'met' : '**missed**'
  if (target.kind === 'speed') return `≥ ${target.atLeast}×, ${outcome}`
  return `≤ ${target.kind === 'cost' ? `${target.atMost}×` : amount(target.atMost, unit)}, ${outcome}`
}

/** A result as lines for a terminal. */
export function describeResult({ name, title, rounds, unit, sides, verdicts }: Result): string {
  return [
    `${name}: ${title}, median of ${rounds}`,
    ...sides.map((side) => `  ${side.name.padEnd(24)}${describeSide(side, unit)}`),
    ...verdicts.map((verdict) => {
      const ratio = verdict.reference && `${describeRatio(verdict)} beside ${verdict.reference.name}`
      return `  => ${[ratio, describeTarget(verdict, unit)].filter(Boolean).join('; ')}`
    }),
  ].join('\n')
}
