import { join } from 'node:path'
import { expect, test } from 'vitest'
import { succeed } from '../../../../test/run.js'
import { tempDirectory } from '../../../../test/support/directories.js'

const example = join(import.meta.dirname, '../../../../examples/offline-tasks/dist/main.js')

test('the offline tasks example keeps its edits until the server is back, on every run', async () => {
  const env = { RXSTASH_DIR: tempDirectory() }
  const drafts = ['  [x] "Buy milk" (draft-1)', '  [ ] "" (draft-2)']

  const output = await succeed(process.execPath, [example], { env })

  expect(output.trimEnd().split('\n')).toEqual([
    'Offline, with 3 edits unsent:',
    ...drafts,
    'Reopened, with 3 edits unsent:',
    ...drafts,
    'Synced, with 0 edits unsent:',
    '  [x] "Buy milk" (task-1)',
    '  Refused draft-2: {"reason":"A task needs a title."}',
  ])
  expect(await succeed(process.execPath, [example], { env })).toBe(output)
})
