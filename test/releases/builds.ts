import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { copySync, ensureSymlinkSync, outputJsonSync, removeSync } from 'fs-extra/esm'
import { afterAll, beforeAll, describe } from 'vitest'
import { root } from '../../scripts/workspaces.js'
import { succeed } from '../run.js'
import { describeIf } from '../support/requirements.js'
import { installRelease, isInHistory, RELEASES } from './releases.js'

/** The current build, or a released one. */
export type Build = ReturnType<typeof buildIn>

function buildIn(name: string, folder: () => string) {
  return {
    name,
    /** Given the path of a program under `test/`, gives that of a copy which imports this build. */
    locate: (program: string) => join(folder(), program),
    /** Runs an ES module that imports this build. It reads `input`, and gives its result to `print`. */
    async run(source: string, input: unknown = null) {
      const prelude = `const input = ${JSON.stringify(input)}, print = (it) => console.log(JSON.stringify(it));`
      const args = ['--input-type=module', '--eval', prelude + source]
      return JSON.parse((await succeed(process.execPath, args, { cwd: folder() })) || 'null')
    },
  }
}

export const current = buildIn('the current build', () => root)

export function useRelease(commit: string): Build {
  let copy: string
  beforeAll(() => {
    copy = mkdtempSync(join(tmpdir(), 'rxstash-release-'))
    copySync(join(root, 'test'), join(copy, 'test'), { filter: (path) => !path.endsWith('node_modules') })
    outputJsonSync(join(copy, 'package.json'), { type: 'module' })
    ensureSymlinkSync(join(installRelease(commit), 'node_modules'), join(copy, 'node_modules'))
  }, 600_000)
  afterAll(() => removeSync(copy))
  return buildIn('the release', () => copy)
}

/** `describe` for each release. Without its commit the tests are skipped, or fail if `history` is required. */
export function describeReleases(body: (commit: string) => void) {
  for (const commit of RELEASES) {
    describeIf('history', isInHistory(commit))(`release ${commit.slice(0, 7)}`, () => body(commit))
  }
}

/** `describe` for each release beside the current build, once in either order. */
export function describeMixedBuilds(body: (first: Build, second: Build) => void) {
  describeReleases((commit) => {
    const released = useRelease(commit)
    for (const [first, second] of [
      [released, current],
      [current, released],
    ]) {
      describe(`${first.name}, then ${second.name}`, () => body(first, second))
    }
  })
}
