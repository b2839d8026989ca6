// Checks on the payload of a tag, which may be anything if the bytes are damaged or foreign.
import { kindOf } from './kinds.js'

export function check(condition: boolean): asserts condition {
  if (!condition) throw new TypeError('Malformed payload.')
}

export function isFields(payload: unknown): payload is object {
  return typeof payload === 'object' && payload !== null && kindOf(payload) === 'Object'
}

export function text(payload: unknown, pattern?: RegExp): string {
  check(typeof payload === 'string' && (pattern?.test(payload) ?? true))
  return payload
}

export function list(payload: unknown): unknown[] {
  check(Array.isArray(payload))
  return payload
}

export function pairs(payload: unknown): [unknown, unknown][] {
  const items = list(payload)
  check(items.length % 2 === 0)
  const entries: [unknown, unknown][] = []
  for (let index = 0; index < items.length; index += 2) entries.push([items[index], items[index + 1]])
  return entries
}
