const MAX_SECONDS = 2 ** 31
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const TIME = String.raw`(?<time>(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60))`
const DATE_FORMATS = [
  String.raw`^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) ${TIME} GMT$`,
  String.raw`^[a-z]{6,9}, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) ${TIME} GMT$`,
  String.raw`^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) ${TIME} (?<year>\d{4})$`,
].map((format) => new RegExp(format, 'i'))

/** Parses delta-seconds (RFC 9111 §1.2.2). */
export function parseSeconds(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Math.min(Number(text), MAX_SECONDS) : undefined
}

/** Parses the three forms of RFC 9110 §5.6.7 and no other: `Date.parse` takes `3000` for a year. */
export function parseDate(text: string | null): number | undefined {
  const parts = DATE_FORMATS.map((format) => format.exec(text ?? '')?.groups).find(Boolean)
  if (!parts) return undefined
  const { day = '', month = '', year = '', time = '' } = parts
  const monthIndex = MONTHS.indexOf(month.toLowerCase())
  const midnight = new Date(Date.UTC(fullYear(year), monthIndex, Number(day)))
  if (midnight.getUTCMonth() !== monthIndex) return undefined
  return midnight.getTime() + 1000 * time.split(':').reduce((sum, part) => sum * 60 + Number(part), 0)
}

/** Two digits name the latest such year that is at most 50 years ahead. */
function fullYear(digits: string): number {
  if (digits.length === 4) return Number(digits)
  const latest = new Date().getUTCFullYear() + 50
  return latest - ((latest - Number(digits)) % 100)
}
