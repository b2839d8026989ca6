import { deepStrictEqual } from 'node:assert'
import type { Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { inBatches, time } from '../harness/timing.js'
import type { Client } from './clients.js'
import { type Item, keyOf, makeSized } from './items.js'

/** The shape of a round. */
export interface Load {
  /** Default: 2,000. */
  readonly keys?: number
  /** The size of a value. Default: 1,000. */
  readonly bytes?: number
  /** Default: 1. */
  readonly atOnce?: number
  /** How often a round reads each key. Default: 1. */
  readonly passes?: number
}

const SAMPLE_EVERY = 50

/**
 * Times a read of each item, in microseconds per call. Every value's id is checked. The first round compares all
 * values in full, and later ones a sample, since keeping them all would time the garbage collector.
 */
export function readSide(
  { name, hit }: Pick<Client, 'name' | 'hit'>,
  items: Item[],
  { atOnce = 1, passes = 1 }: Load = {},
): Side {
  const keys = items.map(({ id }) => keyOf(id))
  let sampleEvery = 1
  const kept = new Map<number, unknown>()
  const accept = (index: number, value: unknown): void => {
    if ((value as Item | undefined)?.id !== items[index]?.id) throw new Error(`${name} gave a wrong value.`)
    if (index % sampleEvery === 0) kept.set(index, value)
  }
  const pass = async (): Promise<void> => {
    if (atOnce === 1) {
      let index = 0
      for (const key of keys) accept(index++, await hit(key))
      return
    }
    for (let start = 0; start < keys.length; start += atOnce) {
      const values = await Promise.all(keys.slice(start, start + atOnce).map((key) => hit(key)))
      values.forEach((value, offset) => accept(start + offset, value))
    }
  }
  const measure = async (): Promise<number> => {
    const ms = await time(() => inBatches(passes, 1, pass))
    for (const [index, value] of kept) deepStrictEqual(value, items[index])
    kept.clear()
    sampleEvery = SAMPLE_EVERY
    return (ms * 1000) / (passes * keys.length)
  }
  return { name, measure }
}

/** `count` values with ids from `first` on. */
export function makeItems(count: number, bytes = 1000, first = 0): Item[] {
  return Array.from({ length: count }, (_, index) => makeSized(first + index, bytes))
}

/** Stores each item under its key. */
export function putAll({ put }: Pick<Client, 'put'>, items: Item[], atOnce = 100): Promise<void> {
  return inBatches(items.length, atOnce, (index) => {
    const item = items[index] as Item
    return put(keyOf(item.id), item)
  })
}

/** Fills each client, and times its hits. */
export async function hitSides(clients: Client[], load: Load = {}): Promise<Side[]> {
  const items = makeItems(scaled(load.keys ?? 2000), load.bytes)
  for (const client of clients) await putAll(client, items)
  return clients.map((client) => readSide(client, items, load))
}

/** Times writes under new keys, in microseconds per call, and reads each back. */
export function writeSide(client: Client, { keys = 2000, bytes, atOnce = 1 }: Load = {}, firstId = 0): Side {
  const count = scaled(keys)
  let next = firstId
  const measure = async (): Promise<number> => {
    const items = makeItems(count, bytes, next)
    next += count
    const ms = await time(() => putAll(client, items, atOnce))
    await readSide(client, items).measure()
    return (ms * 1000) / count
  }
  return { name: client.name, measure }
}
