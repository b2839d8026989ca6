import { createHash } from 'node:crypto'
import fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { localFileCache } from '@rxstash/store-fs'
import { tempDirectory } from '../../../test/support/directories.js'
import { type ProgramOptions, runProgram, writeProgram } from '../../../test/support/programs.js'

/** Prints the first value that its application was ever offered. */
export const LOAD = `print(await rx.lastValueFrom(rx.of(input).pipe(cacheToLocalFile('user'))))`

/** Runs the module that `MAIN` or its last argument names, as a launcher does. */
export const LAUNCH = `
  const { pathToFileURL } = await import('node:url')
  await import(pathToFileURL(process.env.MAIN ?? process.argv.slice(2).at(-1) ?? 'main.mjs'))
`

/** Lays out programs, and the `package.json` of each folder that is given an object. They share one `RXSTASH_DIR`. */
export function layOut(files: Record<string, string | object>) {
  const [root, data] = [fs.realpathSync(tempDirectory()), tempDirectory()]
  const at = (path: string) => join(root, path)
  function add(added: typeof files) {
    for (const [path, content] of Object.entries(added)) {
      if (typeof content === 'string') writeProgram(content, at(path))
      else {
        fs.mkdirSync(at(path), { recursive: true })
        fs.writeFileSync(join(at(path), 'package.json'), JSON.stringify(content))
      }
    }
  }
  add(files)

  return {
    at,
    add,
    folders: () => fs.readdirSync(data),
    link(path: string, target: string) {
      fs.mkdirSync(dirname(at(path)), { recursive: true })
      fs.symlinkSync(at(target), at(path))
    },
    async run(script: string, input: string, { cwd = '.', env, ...options }: ProgramOptions = {}) {
      const all = { ...options, input, cwd: at(cwd), env: { RXSTASH_DIR: data, ...env } }
      return (await runProgram(at(script), all))[0]
    },
    /** The entry in the folder that the first release named for the package or script at `path`. */
    released(path: string, name = basename(path)) {
      const hash = createHash('sha256').update(at(path)).digest('hex').slice(0, 16)
      return localFileCache({ directory: join(data, `${name}+${hash}`) }).value('user')
    },
  }
}
