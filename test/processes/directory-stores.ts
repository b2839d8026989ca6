import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { testAcrossProcesses } from './guarantees.js'

export function testInDirectory(module: string, factory: string) {
  let directory: string
  afterAll(() => rmSync(directory, { recursive: true, force: true }))
  testAcrossProcesses(() => {
    directory = mkdtempSync(join(tmpdir(), 'rxstash-'))
    return { module, factory, options: { directory } }
  })
}
