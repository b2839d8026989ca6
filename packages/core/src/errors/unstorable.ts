import { RxstashError } from './rxstash-error.js'

/** The way from a value to one of its parts: property names and indexes. */
export type Path = readonly PropertyKey[]

/** How deep a value or a key may nest. */
export const MAX_DEPTH = 1000

const SHOWN_STEPS = 24

/** Writes a path as code would, such as `value.items[3]["created at"]`. */
export function formatPath(path: Path, root = 'value'): string {
  const steps = path.slice(0, SHOWN_STEPS).map((step) => {
    if (typeof step !== 'string') return `[${String(step)}]`
    if (/^[A-Za-z_$][\w$]{0,79}$/.test(step)) return `.${step}`
    return `[${JSON.stringify(withoutSecrets(step))}]`
  })
  return root + steps.join('') + (path.length > SHOWN_STEPS ? '…' : '')
}

/** Makes a name fit for a log. Names are often URLs, whose queries and user parts hold credentials. */
export function withoutSecrets(name: string): string {
  const shown = name
    .replace(/([?#]).+/s, '$1…')
    .replace(/\/\/[^/]*@/, '//…@')
    .replace(/\p{Cc}/gu, '\ufffd')
  return shown.length > 200 ? `${shown.slice(0, 200)}…` : shown
}

/**
 * The error for a value that would not come back equal.
 *
 * @param problem - Follows the path, such as `'is a Date, which plain JSON turns into a string'`.
 * @param remedy - A sentence that says what to do instead.
 */
export function unstorable(path: Path, problem: string, remedy: string): RxstashError<'UNSTORABLE_VALUE'> {
  return new RxstashError('UNSTORABLE_VALUE', `${formatPath(path)} ${problem}. ${remedy}`)
}

/** The error for nesting beyond {@link MAX_DEPTH}. */
export function tooDeep(path: Path, root = 'value'): RxstashError<'TOO_DEEP'> {
  return new RxstashError('TOO_DEEP', `${formatPath(path, root)} passes the nesting limit of 1,000 levels.`)
}
