import { dirname, join, relative } from 'node:path'
import ts from 'typescript'
import { readWorkspaces, root } from '../../scripts/workspaces.js'

const SAMPLE = /^ *```(?:ts|typescript)\r?\n([^]*?)^ *```/gm
const FILE_NAME = /^\/\/ ([\w.-]+\.ts)\s/
const LIBRARIES = [
  'rxjs',
  ...readWorkspaces().flatMap(({ manifest, entries }) => (entries.length > 0 ? [manifest.name] : [])),
]

const { config } = ts.readConfigFile(join(root, 'tsconfig.base.json'), ts.sys.readFile)
const options = {
  ...ts.parseJsonConfigFileContent(config, ts.sys, root).options,
  paths: Object.fromEntries(
    readWorkspaces().flatMap(({ directory, manifest, entries }) =>
      entries.map(({ name, subpath }) => [manifest.name + subpath, [join(directory, 'src', `${name}.ts`)]]),
    ),
  ),
  types: ['node'],
  typeRoots: [join(root, 'node_modules/@types')],
  experimentalDecorators: true,
  declaration: false,
  isolatedDeclarations: false,
}
const declarations = ['assumed.ts', 'frameworks.d.ts'].map((file) => join(import.meta.dirname, file))

/** A page's samples. One that opens with a comment such as `// store.ts` can be imported by the page's others. */
function samplesOf({ path, text }) {
  return [...text.matchAll(SAMPLE)].map(({ 1: code, index }) => {
    const fenceLine = text.slice(0, index).split('\n').length
    const file = `${path.replaceAll('/', '-')}.samples/${FILE_NAME.exec(code)?.[1] ?? `${fenceLine}.ts`}`
    return { path, fenceLine, code, file: join(root, file) }
  })
}

/** Makes programs from files in memory and on disk, and parses the latter only once. */
function createCompiler() {
  const disk = ts.createCompilerHost(options)
  disk.jsDocParsingMode = ts.JSDocParsingMode.ParseNone
  const parsed = new Map()
  return (files) => {
    const folders = new Set([...files.keys()].map(dirname))
    return ts.createProgram([...declarations, ...files.keys()], options, {
      ...disk,
      fileExists: (file) => files.has(file) || disk.fileExists(file),
      directoryExists: (folder) => folders.has(folder) || disk.directoryExists(folder),
      getSourceFile(file, format) {
        if (files.has(file)) return ts.createSourceFile(file, files.get(file), format)
        if (!parsed.has(file)) parsed.set(file, disk.getSourceFile(file, format))
        return parsed.get(file)
      },
    })
  }
}

/** An import for each name that the libraries export. Of two with one name, rxstash's wins. */
function listImports(compile) {
  const file = join(root, 'libraries.ts')
  const program = compile(new Map([[file, LIBRARIES.map((name) => `export * from '${name}'`).join('\n')]]))
  const checker = program.getTypeChecker()
  return new Map(
    program.getSourceFile(file).statements.flatMap(({ moduleSpecifier }) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(moduleSpecifier)).map((symbol) => {
        const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
        const kind = target.flags & ts.SymbolFlags.Value ? '' : 'type'
        return [symbol.name, `import ${kind} { ${symbol.name} } from '${moduleSpecifier.text}'`]
      }),
    ),
  )
}

/** A sample that shows imports must show them all. A fragment gets them, and a block in which to hide them. */
function toModule(code, imports) {
  if (/^\s*import /m.test(code)) return code
  const words = [...new Set(code.match(/\w+/g))].filter((word) => word !== 'window') // the browser's, not RxJS's
  return `{${code}}\n${words.flatMap((word) => imports.get(word) ?? []).join('\n')}\nexport {}`
}

/** Type-checks the samples of these pages against the source, and gives each fault as `page:line: message`. */
export function checkSamples(pages) {
  const samples = new Map(pages.flatMap(samplesOf).map((sample) => [sample.file, sample]))
  const compile = createCompiler()
  const imports = listImports(compile)
  const program = compile(new Map([...samples].map(([file, { code }]) => [file, toModule(code, imports)])))

  return [...declarations, ...samples.keys()].flatMap((file) => {
    const source = program.getSourceFile(file)
    const { path = relative(root, file), fenceLine = 0 } = samples.get(file) ?? {}
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start, messageText }) => {
        const line = fenceLine + source.getLineAndCharacterOfPosition(start).line + 1
        return `${path}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`
      },
    )
  })
}
