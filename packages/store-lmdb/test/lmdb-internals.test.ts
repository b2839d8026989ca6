// A failed commit and destroyed mutexes need strace: see test/faults/lmdb-failing-calls.test.ts and opening.test.ts.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { getCopy, ifStartsWith, openRoot } from '../src/bindings/lmdb-internals.js'

function open() {
  const path = tempDirectory()
  const database = openRoot({ path, noSubdir: false, encoding: 'binary', eventTurnBatching: false })
  onTestFinished(() => database.close())
  return { path, database }
}

test.skipIf(process.platform === 'win32')('lmdb makes its files for their owner alone', () => {
  const { path } = open()
  const modes = ['data.mdb', 'lock.mdb'].map((name) => statSync(join(path, name)).mode & 0o777)
  expect(modes).toEqual([0o600, 0o600])
})

test('a copied value has its own length, and outlasts later reads', async () => {
  const { database } = open()
  await Promise.all([database.put('a', Buffer.from('short')), database.put('b', Buffer.from('much longer'))])
  const copies = ['a', 'b', 'absent'].map((row) => getCopy(database, row))
  expect(copies.map((copy) => copy?.toString())).toEqual(['short', 'much longer', undefined])
})

test('lmdb compares a version with the first eight bytes of a value', async () => {
  const { database } = open()
  const value = Buffer.alloc(12, 'x')
  value.writeDoubleLE(42)
  await database.put('guard', value)
  const write = (stamp: number) =>
    ifStartsWith(database, 'guard', stamp, () => void database.put(`row ${String(stamp)}`, value))
  expect([await write(41), await write(42)]).toEqual([false, true])
  expect([getCopy(database, 'row 41'), getCopy(database, 'row 42')]).toEqual([undefined, value])
})
