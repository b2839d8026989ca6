// Builds the package in the working directory. It needs no other package to be built first.
import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { bundle } from './build/bundle.js'
import { compact } from './build/compact.js'
import { declare } from './build/declare.js'
import { writeDist } from './build/write-dist.js'
import { readWorkspace, root } from './workspaces.js'

const { directory, entries, commands } = readWorkspace(process.cwd())
const names = entries.map(({ name }) => name)

const files = new Map([...(await bundle(directory, [...names, ...commands])), ...declare(directory, names)])
for (const name of names) {
  // `require` gets the ES module itself: a second copy would have its own classes and its own open stores.
  files.set(`${name}.cjs`, `module.exports = require('./${name}.js')\n`)
  files.set(`${name}.d.ts`, `export * from './${name}.cjs'\n`)
}

const compacted = entries.filter(({ hasBrowserBuild }) => hasBrowserBuild).map(({ name }) => name)
if (compacted.length > 0) {
  for (const [path, text] of await compact(directory, compacted)) files.set(`browser/${path}`, text)
  for (const name of compacted) files.set(`browser/${name}.d.ts`, `export * from '../${name}.cjs'\n`)
}

writeDist(directory, files)
copyFileSync(join(root, 'LICENSE'), join(directory, 'LICENSE'))
