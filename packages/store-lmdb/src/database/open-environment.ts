import type { Binding, Environment } from '../bindings/binding.js'
import { hasDestroyedLocks, unreadable } from '../errors.js'
import { checkDataFile } from '../files/data-file.js'
import { checkFreeSpace, FILES, flushNames, identifyDataFile, makeFolder } from '../files/folder.js'
import { makeFilesForOwner } from '../files/ownership.js'
import { sleepSync } from '../files/sleep-sync.js'
import { hasKnownLayout, readHeadStamp } from '../layout/head.js'

const ATTEMPTS = 5
/** Destroyed locks mend only at a moment when no process is trying them, which takes longer in a crowd. */
const ATTEMPTS_AT_LOCKS = 16
const MAX_PAUSE_MS = 250

/**
 * Opens the database in `folder`, and makes it if there is none. A failure may pass: another process can be
 * halfway through making the file, changing it under the check, or dismantling its locks as the last to leave.
 */
export function openEnvironment(binding: Binding, folder: string, maxReaders: number): Environment {
  for (let attempt = 1; ; attempt++) {
    try {
      return openOnce(binding, folder, maxReaders)
    } catch (error) {
      if (attempt >= (hasDestroyedLocks(error) ? ATTEMPTS_AT_LOCKS : ATTEMPTS)) throw error
      sleepSync(Math.random() * Math.min(2 ** attempt, MAX_PAUSE_MS))
    }
  }
}

function openOnce(binding: Binding, folder: string, maxReaders: number): Environment {
  if (identifyDataFile(folder) === undefined) makeFolder(folder)
  else checkDataFile(folder, binding.name)
  checkFreeSpace(folder)
  makeFilesForOwner(folder, FILES)
  const environment = binding.open(folder, maxReaders)
  try {
    if (!environment.read(hasKnownLayout)) {
      throw unreadable(folder, 'was written by another program, or by a newer rxstash')
    }
    // Until the first commit, whoever made the files may have failed to do this.
    if (environment.read(readHeadStamp) === undefined) flushNames(folder)
    return environment
  } catch (error) {
    void environment.close()
    throw error
  }
}
