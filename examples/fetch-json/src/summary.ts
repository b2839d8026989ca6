const SHOWN_MEMBERS = 5
const LINE_LENGTH = 90

/** Describes a JSON value in a few lines: what it is, then how its first members begin. */
export function summarize(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [shorten(JSON.stringify(value))]

  const isArray = Array.isArray(value)
  const members = Object.entries(value)
  const lines = members
    .slice(0, SHOWN_MEMBERS)
    .map(([name, member]) => shorten((isArray ? '' : `${name}: `) + JSON.stringify(member)))
  if (members.length > SHOWN_MEMBERS) lines.push(`and ${members.length - SHOWN_MEMBERS} more`)

  const heading = isArray
    ? `an array of ${count(members.length, 'item')}`
    : `an object with ${count(members.length, 'field')}`
  return [heading, ...lines]
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}

function shorten(text: string): string {
  if (text.length <= LINE_LENGTH) return text
  // The cut may fall inside a surrogate pair.
  return `${text.slice(0, LINE_LENGTH - 1).replace(/\p{Surrogate}$/u, '')}…`
}
