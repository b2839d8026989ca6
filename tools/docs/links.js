import { readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

/** Lists the links of a built site that lead to no file or no anchor in it. Typedoc passes over those within a page. */
export function checkLinks(site) {
  const files = new Set(readdirSync(site, { recursive: true }).map((file) => join(site, file)))
  const pages = new Map(
    [...files].filter((file) => file.endsWith('.html')).map((file) => [file, readFileSync(file, 'utf8')]),
  )

  function leadsNowhere(url) {
    if (url.protocol !== 'file:') return false
    const file = fileURLToPath(url)
    const anchor = decodeURIComponent(url.hash.slice(1))
    if (anchor && pages.has(file)) return !pages.get(file).includes(` id="${anchor}"`)
    return !files.has(file)
  }

  return [...pages].flatMap(([file, html]) =>
    [...html.matchAll(/<(?:a|img)\b[^>]*? (?:href|src)="([^"]+)"/g)]
      .filter(([, link]) => leadsNowhere(new URL(link, pathToFileURL(file))))
      .map(([, link]) => `${relative(site, file)}: the link to ${link} is broken.`),
  )
}
