import type { MaybePromise } from '@rxstash/core'
import { isInstance } from '@rxstash/core/adapter'
import { serialize } from './serialize.js'

/** Far beyond every lag that the contracts allow, so that a busy machine fails nothing. */
const WAIT_LIMIT_MS = 5000
const SHOWN_CHARACTERS = 160

/** An adapter did what its contract forbids, as opposed to throwing an error of its own. */
export class ContractViolation extends Error {
  override readonly name = 'ContractViolation'
}

/** Fails with `message` unless `condition` holds. */
export function check(condition: unknown, message: string): asserts condition {
  if (!condition) throw new ContractViolation(message)
}

/** Fails unless the two are deeply and strictly equal. `what` names the actual value. */
export function checkEqual(actual: unknown, expected: unknown, what: string): void {
  checkSerialized(serialize(actual), serialize(expected), what)
}

/** {@link checkEqual} for values that {@link serialize} has written out, perhaps at different times. */
export function checkSerialized(got: string, wanted: string, what: string): void {
  if (got === wanted) return
  let same = 0
  while (got[same] === wanted[same]) same++
  const from = Math.max(0, same - SHOWN_CHARACTERS / 2)
  throw new ContractViolation(`${what}: expected ${excerpt(wanted, from)}, got ${excerpt(got, from)}`)
}

/** Fails unless the two hold the same bytes. A subclass such as `Buffer` will do. */
export function checkBytes(actual: Uint8Array, expected: Uint8Array, what: string): void {
  check(isInstance(actual, 'Uint8Array'), `${what}: the bytes are not a Uint8Array`)
  checkEqual(actual.length, expected.length, `${what}, the number of bytes`)
  const index = expected.findIndex((byte, at) => byte !== actual[at])
  check(index < 0, `${what}: byte ${String(index)} differs`)
}

/** Waits until `condition` holds. `what` follows "waiting for". */
export async function eventually(condition: () => MaybePromise<boolean>, what: string): Promise<void> {
  const deadline = performance.now() + WAIT_LIMIT_MS
  while (!(await condition())) {
    check(performance.now() < deadline, `Gave up waiting for ${what}`)
    await pause(5)
  }
}

/** Lets time pass. */
export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms))
}

/** As much of `text` as suits a message. */
export function excerpt(text: string, from = 0): string {
  const end = from + SHOWN_CHARACTERS
  return (from > 0 ? '…' : '') + text.slice(from, end) + (end < text.length ? '…' : '')
}
