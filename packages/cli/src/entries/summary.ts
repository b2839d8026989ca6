import type { EntryFacts } from '@rxstash/core/inspect'
import { formatTime } from '../terminal/text.js'
import { printKey } from './names.js'
import type { Fault, Found } from './scan.js'

/** What `ls` and `show` say of an entry. Of one with a fault, only the first three are known. */
export interface Summary extends Partial<
  Pick<EntryFacts, 'tags' | 'converter' | 'version' | 'compressed' | 'encrypted'>
> {
  readonly key: string
  readonly size: number
  readonly freshness: EntryFacts['freshness'] | Fault
  readonly ageMs?: number
  readonly storedAt?: string | null
  readonly staleAt?: string | null
  readonly pinned?: boolean
}

export function summarize({ key, bytes, facts, fault }: Found): Summary {
  const known = { key: printKey(key), size: bytes.length }
  if (!facts) return { ...known, freshness: fault }
  const { freshness, storedAt, hints, tags, converter, version, compressed, encrypted } = facts
  return {
    ...known,
    freshness,
    ageMs: Date.now() - storedAt,
    storedAt: formatTime(storedAt),
    staleAt: formatTime(hints.staleAt),
    pinned: hints.pinned,
    tags,
    converter,
    version,
    compressed,
    encrypted,
  }
}
