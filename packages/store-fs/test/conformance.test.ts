import { fsStore } from '@rxstash/store-fs'
import { testStore } from '@rxstash/testing'
import { beforeEach, describe } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'

describe.each([true, false])('fsStore with inline: %s', (inline) => {
  let directory: string
  beforeEach(() => {
    directory = tempDirectory()
  })
  const open = () => fsStore({ directory, inline })
  testStore(open, { reopen: open, strict: true })
})
