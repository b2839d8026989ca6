import { RxstashError } from '../errors/rxstash-error.js'

export const MAX_KEY_BYTES: number = 64 * 1024

/** Refuses what is too long. Text is checked early too, before escaping takes many times its size in memory. */
export function short<T extends string | Uint8Array>(part: T): T {
  if (part.length <= MAX_KEY_BYTES) return part
  throw new RxstashError('KEY_TOO_LONG', 'A key with its groups passes the limit of 64 KiB.')
}
