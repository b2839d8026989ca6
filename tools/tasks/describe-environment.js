// Writes down what a test's result depends on outside the repository, which turbo then hashes. Without it, a pass
// on another Node, or a run that skipped the tests of a missing program, would be replayed from the cache.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { release } from 'node:os'
import { join } from 'node:path'
import { outputJsonSync } from 'fs-extra/esm'
import { root } from '../../scripts/workspaces.js'
import { isInHistory, RELEASES } from '../../test/releases/releases.js'

const VERSION_FLAGS = {
  'redis-server': '-v',
  'redis-cli': '-v',
  nginx: '-v',
  strace: '-V',
  chromium: '--version',
  'chromium-browser': '--version',
}

function versionOf([program, flag]) {
  const { status, stdout, stderr } = spawnSync(program, [flag], { encoding: 'utf8' })
  return status === 0 ? stdout || stderr : null
}

outputJsonSync(join(root, '.reports/environment.json'), {
  node: process.version,
  system: [process.platform, process.arch, release()],
  user: process.getuid?.(),
  programs: Object.entries(VERSION_FLAGS).map(versionOf),
  nodeLmdb: existsSync(join(root, 'node_modules/node-lmdb/build/Release')),
  history: RELEASES.map(isInHistory),
})
