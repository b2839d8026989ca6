// Builds the package in the working directory. It needs no other package to be built first.
import { join } from 'node:path'
import fs from 'fs-extra'
import { defineConfig } from 'tsdown'
import { readWorkspace, root } from './scripts/workspaces.js'

const { directory, folder, entries, commands } = readWorkspace(process.cwd())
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
  // Core's entry points share one file, which loads sooner than several and repeats no imports in a user's bundle.
  outputOptions: {
    ...shared.outputOptions,
    ...(folder === 'core' && { codeSplitting: { groups: [{ name: 'core' }] } }),
  },
  dts: false,
  copy: { from: join(root, 'LICENSE'), to: directory },
  // Both kinds of module may import CommonJS declarations, so each class has one identity.
  onSuccess: () =>
    names.forEach((name) =>
      fs.outputFileSync(join(directory, 'dist', `${name}.d.ts`), `export * from './${name}.cjs'\n`),
    ),
}

/** Puts `src/commonjs/NAME.ts` in the place of a dependency NAME that Jest cannot load as it is. */
const standIns = {
  name: 'stand-ins',
  resolveId: {
    order: 'pre',
    handler(id, importer) {
      const standIn = join(directory, 'src/commonjs', `${id}.ts`)
      return importer && !importer.endsWith('.d.ts') && fs.existsSync(standIn) ? standIn : null
    },
  },
}

const commonjs = {
  ...shared,
  entry: sources(names),
  format: 'cjs',
  plugins: [standIns],
  deps: { onlyBundle: [] },
  // `@internal` only keeps an export off the API site.
  dts: { sourcemap: false, oxc: { stripInternal: false } },
}

export default defineConfig(names.length > 0 ? [esm, commonjs] : esm)
