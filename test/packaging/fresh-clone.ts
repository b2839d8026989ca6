import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../../scripts/workspaces.js'
import { succeed } from '../run.js'

/** Makes a repository of the work tree as it stands, so that changes are tested before they are committed. */
export async function freshClone(directory) {
  const listing = await succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: root,
  })
  for (const file of listing.split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(directory, file))
  }
  const settings = ['user.name=rxstash', 'user.email=rxstash@example.com', 'commit.gpgsign=false']
  const git = (...args) =>
    succeed('git', [...settings.flatMap((it) => ['-c', it]), ...args], { cwd: directory })
  await git('init')
  await git('add', '.')
  await git('commit', '--message', 'Copy the work tree')
  return directory
}
