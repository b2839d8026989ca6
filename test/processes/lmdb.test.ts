import { describe } from 'vitest'
import { hasNodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { describeIf } from '../support/requirements.js'
import { testInDirectory } from './directory-stores.js'

describe('lmdb', () => testInDirectory('@rxstash/store-lmdb', 'lmdbStore'))

describeIf('node-lmdb', hasNodeLmdb)('node-lmdb', () =>
  testInDirectory('@rxstash/store-lmdb/node-lmdb', 'lmdbStore'),
)
