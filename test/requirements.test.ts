import { expect, test } from 'vitest'
import { isRequired } from './support/requirements.js'

test.each([
  ['', []],
  ['tmpfs,redis', ['tmpfs']],
  ['all', ['tmpfs', 'history', 'node-lmdb']],
  ['all,-node-lmdb', ['tmpfs', 'history']],
])('RXSTASH_REQUIRE=%s requires %j', (setting, required) => {
  expect(['tmpfs', 'history', 'node-lmdb'].filter((name) => isRequired(name, setting))).toEqual(required)
})
