import type { Store } from '@rxstash/core'
import { type EntryFacts, inspectRecord, joinKey } from '@rxstash/core/inspect'
import type { Options } from '../arguments.js'
import type { Terminal } from '../terminal/terminal.js'
import { parseGroup, printKey } from './names.js'

/** A key and its record. */
export interface Item {
  readonly key: string
  readonly bytes: Uint8Array
}

/** An entry as a store holds it. It has facts, or else a fault that hides them. */
export type Found = Item &
  ({ readonly facts: EntryFacts; readonly fault?: never } | { readonly facts?: never; readonly fault: Fault })

export type Fault = 'damaged' | 'newer'

export const FAULTS: Record<Fault, string> = {
  damaged: 'is damaged',
  newer: 'was written by a later release of rxstash',
}

/** Enough reads at once to hide a network's delay, and few enough to hold large records in memory. */
const READ_AHEAD = 8

/** The entry in these bytes. A lease is none. */
export function examine(key: string, bytes: Uint8Array): Found | undefined {
  const facts = inspectRecord(key, bytes)
  if (facts.kind === 'entry') return { key, bytes, facts }
  return facts.kind === 'lease' ? undefined : { key, bytes, fault: facts.kind }
}

/** Reads past the cache, so that the entry does not count as used. */
export async function find(store: Store, key: string): Promise<Found | undefined> {
  const stored = await store.get(key)
  return stored && examine(key, stored.bytes)
}

/** Each chosen entry once. One with a fault may have had any tag, so it is always among them. */
export async function* scan(
  store: Store,
  { group, tag }: Options,
  terminal: Terminal,
): AsyncGenerator<Found> {
  const seen = new Set<string>()
  const keys: string[] = []
  async function* read(): AsyncGenerator<Found> {
    for (const found of await Promise.all(keys.splice(0).map((key) => find(store, key)))) {
      if (!found) continue
      terminal.progress.step('Reading')
      if (tag === undefined || !found.facts || found.facts.tags.includes(tag)) yield found
    }
  }
  for await (const key of store.list(group === undefined ? '' : `${joinKey(parseGroup(group))}/`)) {
    if (!seen.has(key)) keys.push(key)
    seen.add(key)
    if (keys.length === READ_AHEAD) yield* read()
  }
  yield* read()
}

/** The entries that can be carried elsewhere. Each of the others is reported, and added to `skipped`. */
export async function* readableOnly(
  entries: AsyncIterable<Found>,
  terminal: Terminal,
  skipped: string[],
): AsyncGenerator<Item> {
  for await (const found of entries) {
    if (found.facts) {
      yield found
    } else {
      skipped.push(printKey(found.key))
      terminal.warn(`${printKey(found.key)} ${FAULTS[found.fault]}, and was left out.`)
    }
  }
}
