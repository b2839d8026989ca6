/** What can move a terminal's cursor, change its state, or reorder the text around it. */
const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu

/** Writes each UTF-16 unit as `prefix` and four hex digits. */
export function escapeUnits(text: string, prefix = '\\u'): string {
  return text.replace(
    /[^]/g,
    (unit) => prefix + unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0'),
  )
}

/** One line that is safe on a terminal. The escapes are JSON's, so compact JSON keeps its meaning. */
export function safe(text: string): string {
  return text.replace(UNSAFE, (character) => escapeUnits(character))
}

export function countEntries(count: number): string {
  return `${count.toLocaleString('en')} ${count === 1 ? 'entry' : 'entries'}`
}

export function formatSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10))
  return `${(bytes / 1024 ** power).toFixed(power && 1)} ${['B', 'KiB', 'MiB', 'GiB'][power] ?? ''}`
}

export function formatAge(ms: number): string {
  const units = Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000 })
  const [unit, length] = units.find(([, length]) => Math.abs(ms) >= length) ?? ['s', 1000]
  return String(Math.trunc(ms / length)) + unit
}

/** An ISO date, or `null` for never. */
export function formatTime(ms: number): string | null {
  const date = new Date(ms)
  return Number.isNaN(date.getTime()) ? null : date.toISOString()
}
