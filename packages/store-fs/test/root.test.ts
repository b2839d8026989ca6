import fs from 'node:fs'
import { join } from 'node:path'
import { fsStore } from '@rxstash/store-fs'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { describeIf } from '../../../test/support/requirements.js'
import { openCache } from '../../../test/support/stores.js'
import { DROP_PRIVILEGES, hints, stored, tree, unprivilegedDirectory } from './files.js'

const OWNER = 65534
const ownersIn = (directory: string) =>
  new Set(tree(directory).flatMap((path) => [fs.lstatSync(path).uid, fs.lstatSync(path).gid]))
const snapshot = (directory: string) =>
  tree(directory).map((path) => {
    const { uid, mode, size, mtimeMs } = fs.statSync(path)
    return { path, uid, mode, size, mtimeMs }
  })

describeIf('root', process.geteuid?.() === 0)('a run as root', () => {
  describe.each([true, false])('inline: %s', (inline) => {
    it("gives all that it makes in a user's home to that user", async () => {
      const home = unprivilegedDirectory()
      const directory = join(home, '.local/share/rxstash/shop')
      const { cache } = openCache(fsStore({ directory, inline }))
      const group = cache.group('a', { tags: ['t'] })
      await Promise.all([1, 2, 3, 4].map((key) => group.value(key, { pinned: key > 1 }).set(key)))
      await group.value(1).set('again')
      await group.value(2).evict()
      await cache.prune()
      expect(ownersIn(home)).toEqual(new Set([OWNER]))
      const program = writeProgram(`${DROP_PRIVILEGES}
        await localFileCache({ directory: input }).group('a').value(3).update((n) => n + 1)
        await localFileCache({ directory: input }).evictAll()`)
      await runProgram(program, { input: directory })
      expect(await group.keys()).toEqual([])
    })

    it.each(['', 'entries', 'staging', 'tags', 'lock', 'usage', 'lock/free/new'])(
      'changes nothing through a link at rxstash-files/%s',
      async (name) => {
        const [directory, elsewhere] = [unprivilegedDirectory(), tempDirectory()]
        const secret = join(elsewhere, 'secret')
        fs.writeFileSync(secret, 'root only', { mode: 0o644 })
        fs.utimesSync(secret, 1, 1)
        await fsStore({ directory }).set('first', stored('x'), null, hints)
        const link = join(directory, 'rxstash-files', name)
        fs.rmSync(link, { recursive: true, force: true })
        fs.symlinkSync(/usage|new/.test(name) ? secret : elsewhere, link)
        fs.lchownSync(link, OWNER, OWNER)

        const before = snapshot(elsewhere)
        const { cache } = openCache(fsStore({ directory, inline }))
        for (const pinned of [false, true])
          await Promise.allSettled([cache.value('k', { pinned, tags: ['t'] }).set(1)])
        await Promise.allSettled([cache.prune()])
        expect(snapshot(elsewhere)).toEqual(before)
      },
    )
  })

  it("follows the owner's link to a directory of theirs", async () => {
    const [directory, elsewhere] = [unprivilegedDirectory(), unprivilegedDirectory()]
    fs.symlinkSync(elsewhere, join(directory, 'rxstash-files'))
    await fsStore({ directory }).set('k', stored('x'), null, hints)
    expect(ownersIn(elsewhere)).toEqual(new Set([OWNER]))
  })

  it("keeps a store that is root's own to itself, even in a user's directory", async () => {
    const directory = unprivilegedDirectory()
    fs.mkdirSync(join(directory, 'rxstash-files'))
    const chown = vi.spyOn(fs, 'fchownSync')
    onTestFinished(() => chown.mockRestore())
    await fsStore({ directory }).set('k', stored('x'), null, hints)
    expect(chown).not.toHaveBeenCalled()
    expect(ownersIn(directory)).toEqual(new Set([0]))
  })

  it.each(['app', 'app/rxstash-files', 'app/rxstash-files/entries'])(
    'is named as the cause when it has left %s',
    async (left) => {
      const home = unprivilegedDirectory()
      const directory = join(home, 'app')
      await openCache(fsStore({ directory })).cache.value('k').set(1)
      fs.chownSync(join(home, left), 0, 0)
      const program = writeProgram(`${DROP_PRIVILEGES}
      await localFileCache({ directory: input }).value('k').get().catch(({ message }) => print(message))`)
      const remedy = `sudo chown -R ${String(OWNER)} "${join(home, left.replace('/entries', ''))}"`
      expect(await runProgram(program, { input: directory })).toEqual([expect.stringContaining(remedy)])
    },
  )
})
