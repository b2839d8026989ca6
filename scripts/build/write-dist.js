import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** Makes a package's `dist` hold exactly these files. Old ones go last, as a program may be loading them. */
export function writeDist(directory, files) {
  const dist = join(directory, 'dist')
  const written = new Set()
  for (const [name, text] of files) {
    const path = join(dist, name)
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 })
    written.add(path)
  }
  for (const path of listFiles(dist)) if (!written.has(path)) rmSync(path)
}

/** The paths of the files in a directory, at any depth. */
export function listFiles(directory) {
  return readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
}
