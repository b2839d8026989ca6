import os from 'node:os'
import { join } from 'node:path'
import { RxstashError } from '@rxstash/core'

const home = findHome()

/** The folder for rxstash in the user's data directory, which no cleaner empties. */
export function dataDirectory(): string {
  const { LOCALAPPDATA, XDG_DATA_HOME } = process.env
  if (process.platform === 'darwin') return inHome('Library', 'Application Support', 'rxstash')
  if (process.platform === 'win32') return join(LOCALAPPDATA || inHome('AppData', 'Local'), 'rxstash', 'Data')
  return join(XDG_DATA_HOME || inHome('.local', 'share'), 'rxstash')
}

function inHome(...names: string[]): string {
  if (home !== undefined) return join(home, ...names)
  throw new RxstashError(
    'STORE_FAILED',
    'This user has no home directory to keep the cache in. Set RXSTASH_DIR, or the directory option.',
  )
}

function findHome(): string | undefined {
  try {
    return os.homedir()
  } catch {
    // HOME is unset and the user has no account, as in many containers.
    return undefined
  }
}
