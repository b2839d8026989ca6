// Node's own loader takes lmdb. Jest's would give it fake timers to commit with, and under jsdom an ES module.
import { runInThisContext } from 'node:vm'
import type * as Lmdb from 'lmdb'

const { createRequire } = (runInThisContext('process') as NodeJS.Process).getBuiltinModule('module')

export const openAsClass: typeof Lmdb.openAsClass = (createRequire(import.meta.url)('lmdb') as typeof Lmdb)
  .openAsClass
