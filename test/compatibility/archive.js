// A directory as one file, because git keeps neither modes nor empty directories.
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'

/** Gzipped JSON of everything in `directory`, and of `notes`. */
export function pack(directory, notes) {
  const files = readdirSync(directory, { recursive: true })
    .sort()
    .map((path) => {
      const stats = statSync(join(directory, path))
      const base64 = stats.isFile() ? readFileSync(join(directory, path), 'base64') : undefined
      return { path, mode: stats.mode & 0o777, base64 }
    })
  return gzipSync(JSON.stringify({ notes, files }))
}

/** Fills `directory`, and returns the notes. */
export function unpack(archive, directory) {
  const { notes, files } = JSON.parse(gunzipSync(archive))
  for (const { path, mode, base64 } of files) {
    if (base64 === undefined) mkdirSync(join(directory, path))
    else writeFileSync(join(directory, path), base64, 'base64')
    chmodSync(join(directory, path), mode)
  }
  return notes
}
