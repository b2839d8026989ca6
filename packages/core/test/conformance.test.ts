import { memoryStore } from '@rxstash/core'
import { testStore } from '@rxstash/testing'
import { describe } from 'vitest'

describe('memoryStore', () => {
  testStore(memoryStore, { reopen: (store) => ({ ...store }), strict: true })
})
