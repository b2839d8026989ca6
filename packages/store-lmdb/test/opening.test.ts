import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, realpathSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { writeProgram } from '../../../test/support/programs.js'
import { describeIf } from '../../../test/support/requirements.js'
import { describeBindings, keysOf, lmdb, put } from './bindings.js'

describeIf('strace', spawnSync('strace', ['-V']).status === 0)('under strace', () => {
  describeBindings('a process', ({ open, prelude }) => {
    /** Starts a program that pauses before each such system call on `file`. */
    function startSlowly(directory: string, file: string, call: string, pauseMs: number, body: string) {
      const path = join(realpathSync(directory), 'rxstash-lmdb', file)
      const pause = `inject=${call}:delay_enter=${String(pauseMs * 1000)}`
      const flags = ['-qq', '-P', path, '-e', `trace=${call}`, '-e', pause]
      const env = { ...process.env, PROGRAM_INPUT: JSON.stringify({ directory }) }
      const child = spawn('strace', [...flags, process.execPath, writeProgram(prelude + body)], { env })
      onTestFinished(() => void child.kill())
      let trace = ''
      child.stderr.on('data', (chunk: Buffer) => (trace += chunk.toString()))
      const until = (pattern: RegExp) =>
        expect.poll(() => trace, { timeout: 20_000, interval: 5 }).toMatch(pattern)
      return { until, ended: once(child, 'close') }
    }

    test.for([0, 3600])('that has been opening the file for %i s undoes no commit', async (seconds) => {
      const directory = tempDirectory()
      const store = open(directory)
      await put(store, 'a', 'x')
      const { until, ended } = startSlowly(directory, 'data.mdb', 'mmap', 400, `store.get('a')`)
      await until(/mmap\(/)
      const folder = join(directory, 'rxstash-lmdb')
      const since = Date.now() / 1000 - seconds
      for (const name of readdirSync(folder)) {
        if (name.startsWith('opening')) utimesSync(join(folder, name), since, since)
      }
      await put(store, 'b', 'x')
      expect(await ended).toEqual([0, null])
      await put(store, 'c', 'x')
      expect(keysOf(store)).toEqual(['a', 'b', 'c'])
    })

    test('that opens while the last user closes gets working locks', async () => {
      const directory = tempDirectory()
      const store = open(directory)
      await put(store, 'a', 'x')
      const { until, ended } = startSlowly(directory, 'lock.mdb', 'fcntl', 150, `await put('b', 'x')`)
      // It has found that it is not alone, and has yet to take its shared lock.
      await until(/F_SETLKW/)
      await store.close()
      expect(await ended).toEqual([0, null])
      expect(keysOf(store)).toEqual(['a', 'b'])
    })

    test.for(['.', 'rxstash-lmdb'])('that cannot flush the new names in %s stores nothing', async (name) => {
      const directory = realpathSync(tempDirectory())
      const program = writeProgram(`${prelude}
        for (const text of ['first', 'again']) print(await put('a', text).catch((error) => error.code))`)
      const flags = ['-qq', '-P', join(directory, name), '-e', 'trace=fsync', '-e', 'inject=fsync:error=EIO']
      const env = { ...process.env, PROGRAM_INPUT: JSON.stringify({ directory }) }
      const { stdout } = spawnSync('strace', [...flags, process.execPath, program], { env, encoding: 'utf8' })
      expect(stdout).toBe('"EIO"\n"EIO"\n')
      expect(await put(open(directory), 'a', 'x')).toBe(true)
    })
  })
})

test('the marker files of dead and stuck processes are cleared', async () => {
  const directory = tempDirectory()
  const folder = join(directory, 'rxstash-lmdb')
  const store = lmdb.open(directory)
  await put(store, 'a', 'x')
  await store.close()
  const dead = String(spawnSync(process.execPath, ['-v']).pid)
  for (const kind of ['opening', 'committing']) {
    writeFileSync(join(folder, `${kind}-${dead}-0`), '')
    const stuck = join(folder, `${kind}-${String(process.pid)}-0`)
    writeFileSync(stuck, '')
    utimesSync(stuck, 0, 0)
  }
  await put(store, 'b', 'x')
  expect(readdirSync(folder).sort()).toEqual(['data.mdb', 'lock.mdb'])
})
