// Copies the built packages into the root package, which offers each as `rxstash/<folder>`.
// `bundleDependencies` would also bundle one platform's native addons, and npm then writes
// the application a lockfile that `npm ci` refuses.
import { join, posix } from 'node:path'
import fs from 'fs-extra'
import { readWorkspaces, root } from './workspaces.js'

const SIBLING_IMPORT = /((?:from |import[ (]|require\()['"])@rxstash\//g

const dist = join(root, 'dist')
fs.emptyDirSync(dist)

for (const { directory, folder, entries } of readWorkspaces()) {
  const copy = join(dist, 'packages', folder)
  fs.copySync(join(directory, 'dist'), copy)
  for (const file of fs.readdirSync(copy).filter((name) => !name.endsWith('.map'))) {
    const path = join(copy, file)
    fs.writeFileSync(path, fs.readFileSync(path, 'utf8').replace(SIBLING_IMPORT, '$1rxstash/'))
  }
  for (const { subpath, name } of entries) {
    const entry = folder + subpath
    const target = `./${posix.relative(posix.dirname(entry), `packages/${folder}/${name}`)}`
    const write = (extension, line) => fs.outputFileSync(join(dist, `${entry}.${extension}`), `${line}\n`)
    write('js', `export * from '${target}.js'`)
    write('cjs', `module.exports = require('${target}.cjs')`)
    write('d.ts', `export * from '${target}.cjs'`)
    write('d.cts', `export * from '${target}.cjs'`)
  }
}
