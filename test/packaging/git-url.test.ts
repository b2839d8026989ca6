import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe } from 'vitest'
import { installApplication, testApplication } from './application.js'
import { freshClone } from './fresh-clone.js'

const directory = mkdtempSync(join(tmpdir(), 'rxstash-git-'))
const application = join(directory, 'application')

beforeAll(async () => {
  const clone = await freshClone(join(directory, 'clone'))
  await installApplication(application, [`git+${pathToFileURL(clone)}`])
})

afterAll(() => rmSync(directory, { recursive: true, force: true }))

describe('an application installed from a git URL', () => {
  testApplication(application, 'rxstash/')
})
