import { sep } from 'node:path'
import { build } from 'esbuild'
import { internalNames } from './internal-names.js'
import { NUMBERED, numberMembers } from './number-members.js'
import { ownProgram, ts } from './own-program.js'

const RXJS_IMPORT = /^import \{[^}]*\} from 'rxjs'$/m

/**
 * Bundles each `src/NAME.ts` for browsers, doing what an application's minifier cannot or will not:
 * it shortens internal property names and folds constants. Functions keep their names, for stack traces.
 * The code is one module, since no constant is folded across two, and each entry point re-exports its part.
 *
 * @returns The text of each file, by its name.
 */
export async function compact(directory, names) {
  const program = ownProgram(directory, names)
  const entries = program.entries.map((entry, index) => [
    `${names[index]}.js`,
    `export { ${exportedValues(program, entry).join(', ')} } from './all.js'\n`,
  ])
  return new Map([['all.js', await compress(await bundleAll(directory, program))], ...entries])
}

async function bundleAll(directory, program) {
  const fromRxjs = importedValues(program, 'rxjs')
  const internal = internalNames(program).filter((name) => !fromRxjs.includes(name))
  const shortened = [...internal.map((name) => name.replaceAll('$', '\\$')), NUMBERED.source]
  const texts = numberMembers(program, internal)
  const load = ({ path }) => ({
    contents: texts.get(path.replaceAll(sep, '/')).replace(RXJS_IMPORT, ''),
    loader: 'ts',
  })
  const options = {
    stdin: {
      contents: program.entries.map(({ fileName }) => `export * from ${JSON.stringify(fileName)}`).join('\n'),
      resolveDir: directory,
    },
    plugins: [{ name: 'renamed-source', setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, load) }],
    // One namespace stands for the imports that esbuild would repeat for each file. Bundlers shake it as well.
    banner: { js: "import * as rxjs from 'rxjs'" },
    define: {
      ...Object.fromEntries(fromRxjs.map((name) => [name, `rxjs.${name}`])),
      // Drops the branches that only Node takes.
      'globalThis.process': 'undefined',
    },
    mangleProps: new RegExp(`^(${shortened.join('|')})$`),
    minifySyntax: true,
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    bundle: true,
    packages: 'external',
    format: 'esm',
    target: 'es2022',
    write: false,
  }
  // Only when it minifies does esbuild make names of the commonest letters.
  const { mangleCache } = await build({ ...options, minify: true, mangleCache: {} })
  const [{ text }] = (await build({ ...options, mangleCache })).outputFiles
  return withoutInnerClassNames(text)
}

/** A class that mentions itself comes out as `var Name = class _Name`. Only static fields would need that. */
function withoutInnerClassNames(code) {
  const names = [...code.matchAll(/\b(\w+) = class _\1\b/g)].map(([, name]) => name)
  return names.reduce(
    (text, name) =>
      text.replace(`class _${name} `, 'class ').replace(new RegExp(`\\b_${name}\\b`, 'g'), name),
    code,
  )
}

async function compress(text) {
  const { minify } = await import('terser')
  const { code } = await minify(text, {
    module: true,
    ecma: 2020,
    // Functions gzip better side by side than inlined.
    compress: { passes: 3, hoist_funs: true, reduce_funcs: false, inline: 1, lhs_constants: false },
    mangle: false,
    format: { beautify: true, indent_level: 2, preserve_annotations: true },
  })
  return code
}

function exportedValues({ checker }, entry) {
  const exported = checker.getTypeOfSymbol(checker.getSymbolAtLocation(entry)).getProperties()
  return exported.map(({ name }) => name)
}

function importedValues({ files }, dependency) {
  return files
    .flatMap(({ statements }) => statements)
    .filter(({ moduleSpecifier }) => moduleSpecifier?.text === dependency)
    .flatMap(({ importClause }) => importClause.namedBindings.elements)
    .filter((element) => !ts.isTypeOnlyImportDeclaration(element))
    .map(({ name }) => name.text)
}
