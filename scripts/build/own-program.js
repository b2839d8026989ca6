import { createRequire } from 'node:module'
import { join, sep } from 'node:path'

// `import` would first scan all of TypeScript for its exports.
export const ts = createRequire(import.meta.url)('typescript')

/** The code behind each `src/NAME.ts`, as TypeScript understands it, and which of its files are the package's own. */
export function ownProgram(directory, names) {
  const source = join(directory, 'src', sep).replaceAll(sep, '/')
  const entries = names.map((name) => `${source}${name}.ts`)
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    getCompilationSettings: () => ({ target: ts.ScriptTarget.ES2023, strict: true, types: [] }),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => entries,
    getScriptSnapshot: (path) => ts.ScriptSnapshot.fromString(ts.sys.readFile(path)),
    getScriptVersion: () => '',
  })
  const program = service.getProgram()
  const isOwn = (node) => node.getSourceFile().fileName.startsWith(source)
  return {
    service,
    checker: program.getTypeChecker(),
    entries: entries.map((entry) => program.getSourceFile(entry)),
    files: program.getSourceFiles().filter(isOwn),
    isOwn,
  }
}
