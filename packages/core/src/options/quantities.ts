import { mistypedOption } from '../errors/invalid-option.js'

/** Milliseconds, or text such as `'500ms'`, `'30s'`, `'10m'`, `'1h'` and `'7d'`. `Infinity` is forever. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`

/** Bytes, or text such as `'512kb'`, `'32mb'` and `'1gb'`, in powers of 1,024. `Infinity` is no limit. */
export type Size = number | `${number}${'b' | 'kb' | 'mb' | 'gb'}`

/** The default limit on a value or a buffered response, in bytes: 256 MiB. */
export const MAX_VALUE_SIZE: number = 256 * 2 ** 20

const MILLISECONDS = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5 }
const BYTES = { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30 }

/** The milliseconds in a {@link Duration}. Anything else is refused under the name of `option`. */
export function parseDuration(duration: unknown, option: string): number {
  const ms = typeof duration === 'string' ? scale(duration, MILLISECONDS) : duration
  if (typeof ms === 'number' && ms >= 0) return ms
  const accepts = "milliseconds (0 or more, or Infinity) or text like '500ms', '30s', '10m', '1h', '7d'"
  throw mistypedOption(option, accepts, duration)
}

/** The bytes in a {@link Size}. Anything else is refused under the name of `option`. */
export function parseSize(size: unknown, option: string): number {
  const bytes = typeof size === 'string' ? scale(size.toLowerCase(), BYTES) : size
  if (typeof bytes === 'number' && bytes >= 1) return Math.floor(bytes)
  throw mistypedOption(option, "bytes (1 or more, or Infinity) or text like '512kb', '32mb', '1gb'", size)
}

function scale(text: string, units: Record<string, number>): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?|\.\d+)([a-z]+)$/.exec(text) ?? []
  return Number(amount) * (units[unit] ?? NaN)
}
