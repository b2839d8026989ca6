import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe } from 'vitest'
import { describeIf } from '../support/requirements.js'
import { testAcrossProcesses } from './guarantees.js'

const root = mkdtempSync(join(tmpdir(), 'rxstash-'))
afterAll(() => rmSync(root, { recursive: true, force: true }))

function testInDirectory(module: string, factory: string) {
  testAcrossProcesses(() => ({ module, factory, options: { directory: mkdtempSync(join(root, 'store-')) } }))
}

describe('files', () => testInDirectory('@rxstash/store-fs', 'fsStore'))
