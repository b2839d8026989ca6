import { testStore } from '@rxstash/testing'
import { beforeEach } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { describeBindings } from './bindings.js'

describeBindings('lmdbStore', ({ create }) => {
  let directory: string
  beforeEach(() => {
    directory = tempDirectory()
  })
  const open = () => create({ directory })
  testStore(open, { reopen: open, strict: true })
})
