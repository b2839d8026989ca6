// LMDB makes its own system calls, so strace fails them.
import { spawnSync } from 'node:child_process'
import { realpathSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { lmdb, nodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { writeProgram } from '../support/programs.js'
import { describeIf } from '../support/requirements.js'

const bindings = [lmdb, nodeLmdb].filter(({ available }) => available)
const faults = [
  'pwrite64,writev,pwritev:error=EIO:when=3+8',
  'pwrite64:error=EIO:when=3+5',
  'fdatasync:error=ENOSPC:when=2+3',
]

describeIf('strace', spawnSync('strace', ['true']).status === 0)('when a commit fails', () => {
  it.each(bindings.flatMap((binding) => faults.map((fault) => ({ ...binding, fault }))))(
    '$name keeps a whole value and goes on ($fault)',
    ({ built, fault }) => {
      const directory = realpathSync(tempDirectory())
      const program = writeProgram(`
        import { lmdbStore } from ${built}
        const cache = createCache({ store: lmdbStore({ directory: input }), converter: msgpackConverter() })
        const entry = cache.value('edit', { pinned: true })
        let history = '', known
        for (let round = 0; round < 40; round++) {
          const isDone = await entry.set(round).then(() => true, () => false)
          const found = await entry.get()
          history += isDone && found === round ? '+' : !isDone && [known, round].includes(found) ? '-' : '!'
          known = found
        }
        await cache.close()
        print(history)`)
      const flags = [
        '-f',
        '-o',
        '/dev/null',
        '-P',
        join(directory, 'rxstash-lmdb/data.mdb'),
        '-e',
        `inject=${fault}`,
      ]
      // strace counts calls for each thread.
      const env = { ...process.env, UV_THREADPOOL_SIZE: '1', PROGRAM_INPUT: JSON.stringify(directory) }
      const options = { env, encoding: 'utf8', timeout: 25_000 } as const
      const { status, stdout, stderr } = spawnSync('strace', [...flags, process.execPath, program], options)
      expect(status, stderr).toBe(0)
      expect(stdout).toMatch(/^"[+-]{40}"$/m)
      expect(stdout).toContain('-+')
      expect(stdout).not.toContain('----')
    },
  )
})
