// Which stored bytes answer a request (RFC 9110 §14, RFC 9111 §3.3).
import type { Call } from '../call.js'
import type { Head } from './head.js'
import { rangeApplies } from './validators.js'

/** Bytes `first` to `last`, inclusive, of `total`. */
interface ByteRange {
  readonly first: number
  readonly last: number
  readonly total: number
}

/** What a request wants of a stored body of `size` bytes, or `undefined` if that body cannot answer. */
export function requestedRange(
  { method, headers }: Call,
  head: Head,
  size: number,
): ByteRange | 'all' | undefined {
  const range = method === 'GET' && rangeApplies(headers, head) ? headers.get('range') : null
  if (head.status !== 206 && (range === null || head.status !== 200)) return 'all'
  const held = storedRange(head, size)
  const [, from = '', to = ''] = /^bytes=(\d*)-(\d*)$/i.exec(range ?? '') ?? []
  if (!held || (!from && !to)) return undefined
  const { total } = held
  const first = from ? Number(from) : Math.max(0, total - Number(to))
  const last = from && to ? Math.min(Number(to), total - 1) : total - 1
  return held.first <= first && first <= last && last <= held.last ? { first, last, total } : undefined
}

/** The range that a stored body holds. Ranges count encoded bytes, so a body that fetch decoded has none. */
export function storedRange({ status, headers }: Head, size: number): ByteRange | undefined {
  if (headers.has('content-encoding') || Number(headers.get('content-length') ?? size) !== size)
    return undefined
  if (status !== 206) return { first: 0, last: size - 1, total: size }
  const match = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(headers.get('content-range') ?? '')
  const [first, last, total] = [Number(match?.[1]), Number(match?.[2]), Number(match?.[3])]
  return last - first + 1 === size && last < total ? { first, last, total } : undefined
}
