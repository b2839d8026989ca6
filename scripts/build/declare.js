import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, posix } from 'node:path'

// Importing a CommonJS module makes Node scan it for names first, and this one is 9 MB.
const ts = createRequire(import.meta.url)('typescript')

const RELATIVE_IMPORT = /((?:from |import[ (])['"])(\.\.?\/[^'"]+)\.js(?=['"])/g

/**
 * Declares the types of each `src/NAME.ts` and of the files that those types refer to.
 * They are written as CommonJS, which both kinds of module may import, so each class has one identity.
 *
 * @returns The text of each file, by its path inside `dist`.
 */
export function declare(directory, names) {
  const files = new Map()
  const modules = new Set(names)
  for (const module of modules) {
    const text = declareFile(join(directory, 'src', `${module}.ts`))
    for (const [, , path] of text.matchAll(RELATIVE_IMPORT)) modules.add(posix.join(module, '..', path))
    files.set(`${module}.d.cts`, text.replace(RELATIVE_IMPORT, '$1$2.cjs'))
  }
  return files
}

function declareFile(fileName) {
  const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(fileName, 'utf8'), {
    fileName,
    compilerOptions: { stripInternal: false },
    reportDiagnostics: true,
  })
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})))
  return outputText
}
