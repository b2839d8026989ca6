import { richJsonConverter } from '@rxstash/converter-json'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { memoryStore } from '@rxstash/core'
import { testConverter, testStore } from '@rxstash/testing'

describe('msgpackConverter', () => testConverter(() => msgpackConverter(), { samples: [new Date(0)] }))
describe('richJsonConverter', () => testConverter(() => richJsonConverter(), { samples: [new Date(0)] }))
describe('memoryStore', () => testStore(() => memoryStore()))
