import { bundle } from './bundle.js'
import { internalNames } from './internal-names.js'

/**
 * Bundles each `src/NAME.ts` for browsers, doing what an application's minifier cannot or will not:
 * it shortens internal property names and folds constants. Functions keep their names, for stack traces.
 *
 * @returns The text of each file, by its name.
 */
export async function compact(directory, names) {
  const internal = internalNames(directory, names).map((name) => name.replaceAll('$', '\\$'))
  const modules = await bundle(directory, names, {
    mangleProps: new RegExp(`^(${internal.join('|')})$`),
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    // Drops the branches that use Node's own modules.
    define: { 'globalThis.process.getBuiltinModule': 'undefined' },
    plugins: [importOnce('rxjs')],
  })
  const { minify } = await import('terser')
  const files = new Map()
  for (const [path, text] of modules) {
    const { code } = await minify(text, {
      module: true,
      ecma: 2020,
      // Functions gzip better side by side than inlined.
      compress: { passes: 2, hoist_funs: true, reduce_funcs: false },
      mangle: false,
      format: { beautify: true, indent_level: 2, preserve_annotations: true },
    })
    files.set(path, code)
  }
  return files
}

/** Sends every import of a dependency through one module, since esbuild would repeat it for each file. */
function importOnce(dependency) {
  return {
    name: 'import-once',
    async setup(build) {
      const names = Object.keys(await import(dependency)).filter((name) =>
        /^(?!default$)[a-z]\w*$/i.test(name),
      )
      const contents = `export { ${names.join()} } from '${dependency}'`
      build.onResolve({ filter: new RegExp(`^${dependency}$`) }, ({ path, namespace }) =>
        namespace === 'once' ? { path, external: true } : { path, namespace: 'once' },
      )
      build.onLoad({ filter: /./, namespace: 'once' }, () => ({ contents }))
    },
  }
}
