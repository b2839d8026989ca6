import { members } from './lists.js'
import { parseSeconds } from './time.js'

/** Arguments by lower-case name. A directive without one has `''`. */
export type Directives = ReadonlyMap<string, string>

/** Parses `Cache-Control`. The first of two directives counts, except that a bare `no-cache` always does. */
export function directivesOf(headers: Headers): Directives {
  const directives = new Map<string, string>()
  for (const member of members(headers.get('cache-control'))) {
    const [before = '', ...after] = member.split('=')
    const name = before.trim().toLowerCase()
    const argument = after.join('=').replace(/^"(.*)"$/, (_, text: string) => text.replace(/\\(.)/g, '$1'))
    const earlier = directives.get(name)
    if (earlier === undefined) directives.set(name, argument)
    else if (name === 'no-cache') directives.set(name, earlier && argument && `${earlier},${argument}`)
  }
  return directives
}

/** A directive's time, if the directive is there. One that is not a whole number of seconds is 0. */
export function directiveMs(directives: Directives, name: string): number | undefined {
  return directives.has(name) ? (parseSeconds(directives.get(name)) ?? 0) * 1000 : undefined
}
