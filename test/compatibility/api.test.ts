// After a deliberate change to an export, run `npm run api:update`.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { readWorkspaces, root } from '../../scripts/workspaces.js'

const entries = readWorkspaces().flatMap(({ directory, folder, entries }) =>
  entries.map(({ subpath, name }) => ({
    snapshot: `${folder}${subpath.replaceAll('/', '.')}.txt`,
    source: join(directory, 'src', `${name}.ts`),
  })),
)

// The program sees each source file as its declarations, so that no change to a body shows.
const options = { module: ts.ModuleKind.Preserve, noLib: true, types: [], removeComments: true }
const program = ts.createProgram(
  entries.map(({ source }) => source),
  options,
  {
    ...ts.createCompilerHost(options),
    getSourceFile(fileName, version) {
      if (!/\/packages\/[^/]+\/src\//.test(fileName)) return undefined
      const source = ts.sys.readFile(fileName) ?? ''
      const { outputText } = ts.transpileDeclaration(source, { fileName, compilerOptions: options })
      return ts.createSourceFile(fileName, outputText, version, true)
    },
  },
)
const checker = program.getTypeChecker()

/** The exported names, then their declarations and those of every type that they mention. */
function describeApi(source: string) {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)))
  const statements = new Set<ts.Node>()
  function include(symbol: ts.Symbol | undefined) {
    const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
    for (const declaration of target?.declarations ?? []) {
      const statement = ts.findAncestor(declaration, ({ parent }) => !!parent && ts.isSourceFile(parent))
      if (statement) statements.add(statement)
    }
  }
  function visit(node: ts.Node) {
    if (ts.isIdentifier(node)) include(checker.getSymbolAtLocation(node))
    ts.forEachChild(node, visit)
  }
  exported.forEach(include)
  for (const statement of statements) visit(statement)
  const names = exported.map(({ name, declarations }) => {
    const typeOnly = declarations?.some(ts.isTypeOnlyExportDeclaration)
    return `export ${name}${typeOnly ? ' (type)' : ''}`
  })
  const texts = [...statements].map((statement) => statement.getText().replace(/^(export )?(declare )?/, ''))
  return `${[names.sort().join('\n'), ...texts.sort()].join('\n\n')}\n`
}

test.each(entries)('the public API is that of api/$snapshot', async ({ snapshot, source }) => {
  await expect(describeApi(source)).toMatchFileSnapshot(join(root, 'api', snapshot))
})

test('no entry point has gone', () => {
  expect(entries.map(({ snapshot }) => snapshot)).toEqual(
    expect.arrayContaining(readdirSync(join(root, 'api'))),
  )
})
