import { testStore } from '@rxstash/testing'
import { tempDirectory } from '../../../test/support/stores.js'
import { describeBindings } from './bindings.js'

describeBindings('lmdbStore', ({ create }) => {
  testStore(() => create({ directory: tempDirectory() }))
})
