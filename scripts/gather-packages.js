// Copies the built packages into the root package, which offers each as `rxstash/<folder>`.
// `bundleDependencies` would also bundle one platform's native addons, and npm then writes
// the application a lockfile that `npm ci` refuses.
import { readFileSync } from 'node:fs'
import { join, posix, relative } from 'node:path'
import { listFiles, writeDist } from './build/write-dist.js'
import { readWorkspaces, root } from './workspaces.js'

const SIBLING_IMPORT = /((?:from |import[ (])['"])@rxstash\//g

const files = new Map()
for (const { directory, folder, entries } of readWorkspaces()) {
  const dist = join(directory, 'dist')
  for (const path of listFiles(dist)) {
    const text = readFileSync(path, 'utf8').replace(SIBLING_IMPORT, '$1rxstash/')
    files.set(join('packages', folder, relative(dist, path)), text)
  }
  for (const { subpath, name } of entries) {
    const entry = folder + subpath
    const target = `./${posix.relative(posix.dirname(entry), `packages/${folder}/${name}`)}`
    files.set(`${entry}.js`, `export * from '${target}.js'\n`)
    files.set(`${entry}.cjs`, `module.exports = require('${target}.js')\n`)
    for (const kind of ['d.ts', 'd.cts']) files.set(`${entry}.${kind}`, `export * from '${target}.cjs'\n`)
  }
}
writeDist(root, files)
