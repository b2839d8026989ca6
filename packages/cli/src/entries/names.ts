// A key on the command line is the store's key, with further escapes that decode to the same names.
import type { Key } from '@rxstash/core'
import { joinKey, splitKey } from '@rxstash/core/inspect'
import { usageError } from '../failure.js'
import { escapeUnits } from '../terminal/text.js'

/** What cannot be seen or copied, or would be taken for an option. */
const NEEDS_ESCAPE = /^[- ]| $|(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}]/gu

/** The file store's name for a file that is too damaged to give its key. It follows the group that was listed. */
const PLACEHOLDER_KEY = /(?:^|\/)%d[0-9a-f.]{32,}$/

export function printKey(key: string): string {
  return key.replace(NEEDS_ESCAPE, (text) => escapeUnits(text, '%u').replace(/^%u00/, '%'))
}

export function isPlaceholderKey(text: string): boolean {
  return PLACEHOLDER_KEY.test(text)
}

/** The names of the groups and then of the entry. */
export function parseNames(text: string): Key[] {
  const names = text.split('/').includes('') ? undefined : splitKey(text)
  if (names) return names
  const rules = 'Inside a name, write / as %2F and % as %25; an empty name is %e, and JSON follows %j or %t.'
  throw usageError(`That is not a key as ls prints it. ${rules}`)
}

export function parseGroup(text: string | undefined): Key[] {
  return text === undefined ? [] : parseNames(text.replace(/\/$/, ''))
}

export function parseKey(text: string): string {
  return isPlaceholderKey(text) ? text : joinKey(parseNames(text))
}
