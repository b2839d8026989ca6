import fs from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { tempDirectory } from '../../../test/support/directories.js'
import { runProgram, writeProgram } from '../../../test/support/programs.js'
import { describeIf } from '../../../test/support/requirements.js'
import { describeBindings, put } from './bindings.js'

const OWNER = 65534
const AS_OWNER = `process.setgid(${String(OWNER)}); process.setuid(${String(OWNER)});`

function ownersDirectory() {
  const directory = tempDirectory()
  fs.chownSync(directory, OWNER, OWNER)
  return directory
}

describeIf('root', process.geteuid?.() === 0)('a run as root', () => {
  describeBindings("in a user's directory", ({ open, prelude }) => {
    async function filled() {
      const directory = join(ownersDirectory(), 'new/cache')
      const store = open(directory)
      await put(store, 'k', 'from root')
      await store.close()
      return directory
    }

    it('leaves a database that the user can read and write', async () => {
      const program = writeProgram(`${prelude} ${AS_OWNER} print([textOf('k'), await put('k', 'mine')])`)
      expect(await runProgram(program, { input: { directory: await filled() } })).toEqual([
        ['from root', true],
      ])
    })

    it.each(['', 'data.mdb', 'lock.mdb'])(
      'is named as the cause when it has left rxstash-lmdb/%s',
      async (name) => {
        const directory = await filled()
        fs.chownSync(join(directory, 'rxstash-lmdb', name), 0, 0)
        const program = writeProgram(
          `${prelude} ${AS_OWNER} await put('k', 'mine').catch(({ message }) => print(message))`,
        )
        expect(await runProgram(program, { input: { directory } })).toEqual([
          expect.stringContaining('sudo chown -R 65534'),
        ])
      },
    )

    it.each(['', 'lock.mdb'])('does not follow a link at rxstash-lmdb/%s', async (name) => {
      const [directory, elsewhere] = [await filled(), tempDirectory()]
      const [link, secret] = [join(directory, 'rxstash-lmdb', name), join(elsewhere, 'secret')]
      fs.writeFileSync(secret, 'root only')
      fs.rmSync(link, { recursive: true })
      fs.symlinkSync(name ? secret : elsewhere, link)
      fs.lchownSync(link, OWNER, OWNER)
      await expect(put(open(directory), 'k', 'x')).rejects.toThrow('does not follow the link')
      expect([fs.readdirSync(elsewhere), fs.readFileSync(secret, 'utf8')]).toEqual([['secret'], 'root only'])
    })
  })
})
