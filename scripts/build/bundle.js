import { join, relative } from 'node:path'
import { build } from 'esbuild'

/**
 * Bundles each `src/NAME.ts` into one ES module, since every file loaded adds to a program's start-up.
 * Code that entry points share goes into a chunk, and dependencies stay imports.
 *
 * @returns The text of each file, by its path inside `dist`.
 */
export async function bundle(directory, names, overrides = {}) {
  const outdir = join(directory, 'dist')
  const { outputFiles } = await build({
    absWorkingDir: directory,
    entryPoints: names.map((name) => `./src/${name}.ts`),
    outdir,
    bundle: true,
    splitting: true,
    packages: 'external',
    format: 'esm',
    platform: 'neutral',
    target: 'es2022',
    // The real tsconfig maps sibling packages to their source, which would copy them into this one.
    tsconfigRaw: {},
    write: false,
    logLevel: 'silent',
    ...overrides,
  })
  return new Map(outputFiles.map(({ path, text }) => [relative(outdir, path), text]))
}
