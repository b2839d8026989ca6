/** Parses an http or https URL. Returns `undefined` for anything else. */
export function httpUrl(text: string | URL, base?: string): URL | undefined {
  try {
    const url = new URL(text, base)
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined
  } catch {
    return undefined
  }
}

/** The URL of the page or worker. There is one only in a browser. */
export function pageUrl(): string | undefined {
  return (globalThis as { location?: Location }).location?.href
}

/** A header holds one character per byte, so raw UTF-8 in its URL would otherwise be encoded twice. */
export function escapeBytes(url: string): string {
  return url.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`)
}
