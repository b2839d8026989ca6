import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'

// Inside the repository, so that the examples' imports resolve as those of any other test do.
const directory = mkdtempSync(join(import.meta.dirname, '.guides-'))
const files = new Map<string, string>()

for (const guide of ['write-a-store.md', 'write-a-converter.md']) {
  const text = readFileSync(join(import.meta.dirname, '../../../docs', guide), 'utf8')
  for (const [, name, code] of text.matchAll(/^```ts\n(?:\/\/ (\S+)\n)?(.*?)^```$/gms)) {
    if (!name) throw new Error(`A code block in ${guide} does not start with its file name.`)
    files.set(name, code)
  }
}

try {
  for (const [name, code] of files) writeFileSync(join(directory, name), code)
  // Importing a guide's test file declares its tests here.
  for (const name of files.keys()) if (name.endsWith('.test.ts')) await import(join(directory, name))
} finally {
  rmSync(directory, { recursive: true })
}

test('each guide has an adapter and its test', () => {
  expect([...files.keys()]).toEqual([
    'log-store.ts',
    'log-store.test.ts',
    'series-converter.ts',
    'series-converter.test.ts',
  ])
})

test('a store takes fewer than 80 lines', () => {
  expect(files.get('log-store.ts')?.split('\n').length).toBeLessThan(80)
})
