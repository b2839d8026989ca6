import { describe } from 'vitest'
import { testInDirectory } from './directory-stores.js'

describe('files', () => testInDirectory('@rxstash/store-fs', 'fsStore'))
