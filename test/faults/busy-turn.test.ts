import { wait } from '@rxstash/core/adapter'
import { fsStore } from '@rxstash/store-fs'
import { expect, it } from 'vitest'
import { paced, pacedRead } from '../../packages/store-fs/src/disk/pacing.js'
import { tempDirectory } from '../support/directories.js'
import { openCache } from '../support/stores.js'
import { faultyDisk } from './faulty-disk.js'

/** Uses up both shares of this turn: that of reads, and that of writes. */
function spendThisTurn() {
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2)
  function* write() {
    yield* wait(block())
  }
  void pacedRead(block)
  void paced(write())
}

it('reports a failure in the thread pool when the call had to wait for a later turn', async () => {
  const directory = tempDirectory()
  const disk = faultyDisk(directory)
  const entry = openCache(fsStore({ directory })).cache.value('a', { pinned: true })
  await entry.set('large'.repeat(100_000))
  for (const act of [() => entry.set('new'), () => entry.get()]) {
    // The first six calls of a read only find that the file is large.
    const { outcome } = await disk.during({ fault: 'EIO', after: 6, lasting: true }, (): Promise<unknown> => {
      spendThisTurn()
      return act()
    })
    expect(outcome).toMatchObject({ status: 'rejected', reason: { code: 'STORE_FAILED' } })
  }
})
