// Builds the package in the working directory. It needs no other package to be built first.
import { join } from 'node:path'
import fs from 'fs-extra'
import { defineConfig } from 'tsdown'
import { readWorkspace, root } from './scripts/workspaces.js'

/** Jest cannot require these, which are ES modules only. */
const COPIED_INTO_COMMONJS = ['env-paths', 'is-safe-filename']

const { directory, entries, commands } = readWorkspace(process.cwd())
const names = entries.map(({ name }) => name)
const sources = (list) => list.map((name) => `src/${name}.ts`)

const shared = {
  cwd: directory,
  target: 'es2022',
  sourcemap: true,
  fixedExtension: false,
  hash: false,
  report: false,
  outputOptions: { minifyInternalExports: false },
}

const esm = {
  ...shared,
  entry: sources([...names, ...commands]),
  platform: 'neutral',
  deps: { neverBundle: [/^node:/], onlyBundle: [] },
  dts: false,
  copy: { from: join(root, 'LICENSE'), to: directory },
  // Both kinds of module may import CommonJS declarations, so each class has one identity.
  onSuccess: () =>
    names.forEach((name) =>
      fs.outputFileSync(join(directory, 'dist', `${name}.d.ts`), `export * from './${name}.cjs'\n`),
    ),
}

const commonjs = {
  ...shared,
  entry: sources(names),
  format: 'cjs',
  deps: {
    alwaysBundle: (id) => COPIED_INTO_COMMONJS.includes(id.split('/')[0]),
    onlyBundle: COPIED_INTO_COMMONJS,
  },
  // `@internal` only keeps an export off the API site.
  dts: { sourcemap: false, oxc: { stripInternal: false } },
  outputOptions: { ...shared.outputOptions, postFooter: licencesOfCopies },
}

function licencesOfCopies({ moduleIds }) {
  return COPIED_INTO_COMMONJS.filter((name) => moduleIds.some((id) => id.split(/[\\/]/).includes(name)))
    .map((name) => {
      const copied = join(root, 'node_modules', name)
      const licence = fs.readdirSync(copied).find((file) => /^license/i.test(file))
      return `/*! This file includes ${name}.\n\n${fs.readFileSync(join(copied, licence), 'utf8')}*/`
    })
    .join('\n')
}

export default defineConfig(names.length > 0 ? [esm, commonjs] : esm)
