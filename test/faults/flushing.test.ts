import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { lmdb, nodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { writeProgram } from '../support/programs.js'
import { describeIf } from '../support/requirements.js'

/** The system calls that returned during each of three steps: a pinned write, its eviction, an unpinned write. */
function trace(prelude: string, options = {}) {
  const directory = join(realpathSync(tempDirectory()), 'cache')
  const log = join(tempDirectory(), 'log')
  const program = writeProgram(`${prelude}
    const cache = createCache({ store: makeStore(input), converter: msgpackConverter() })
    const edit = cache.group('g').value('edit', { pinned: true })
    for (const step of [() => edit.set(1), () => edit.evict(), () => cache.value('other').set(1)]) {
      await step()
      print('RESOLVED')
    }`)
  // With -z, a call is logged whole, when it has succeeded.
  const flags = ['-fyz', '-o', log, '-e', 'trace=/^(f(data)?sync|rename.*|p?write.*)$']
  const env = {
    ...process.env,
    UV_USE_IO_URING: '0',
    PROGRAM_INPUT: JSON.stringify({ directory, ...options }),
  }
  execFileSync('strace', [...flags, process.execPath, program], { env })
  const steps = readFileSync(log, 'utf8').split('RESOLVED')
  return { directory, steps: steps.map((step) => step.split('\n')) }
}

const flushedIn = (calls: string[]) => calls.flatMap((call) => /sync\(\d+<(.*?)>/.exec(call)?.[1] ?? [])
const renameIn = (calls: string[]) => calls.findIndex((call) => /rename.*\/entries\//.test(call))

describeIf('strace', spawnSync('strace', ['true']).status === 0)('before a write resolves', () => {
  it.each([true, false])('a pinned file is flushed, renamed, and its name flushed (inline: %s)', (inline) => {
    const { directory, steps } = trace('const makeStore = fsStore', { inline })
    const [pinned, eviction, unpinned] = steps
    const rename = renameIn(pinned)
    const [file] = flushedIn(pinned.slice(0, rename))
    expect(file).toContain('/staging/')
    expect(pinned.findLast((call) => call.includes(`<${file}>`))).toContain('fsync')
    expect(pinned.slice(0, rename).findLast((call) => call.includes('rename'))).toContain(file)

    const group = dirname(/"([^"]*\/entries\/[^"]*)"/.exec(pinned[rename])?.[1] ?? '')
    const entries = dirname(group)
    expect(flushedIn(pinned.slice(rename))).toEqual(
      expect.arrayContaining([group, entries, dirname(entries), directory, dirname(directory)]),
    )
    expect(flushedIn(eviction.slice(renameIn(eviction)))).toContain(entries)
    expect(flushedIn(unpinned)).toEqual([])
  })

  it.each([lmdb, nodeLmdb].filter(({ available }) => available))('$name flushes its file', ({ built }) => {
    const { directory, steps } = trace(`import { lmdbStore as makeStore } from ${built}`)
    const folder = join(directory, 'rxstash-lmdb')
    expect(flushedIn(steps[0])).toEqual(expect.arrayContaining([folder, directory, dirname(directory)]))
    for (const step of steps.slice(0, 3)) expect(flushedIn(step)).toContain(join(folder, 'data.mdb'))
  })
})
