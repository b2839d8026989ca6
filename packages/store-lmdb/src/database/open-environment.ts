import type { Binding, Environment } from '../bindings/binding.js'
import { hasKnownLayout } from '../layout/head.js'
import { checkDataFile } from './data-file.js'
import { unreadable } from './errors.js'
import { flushFolder, identifyDataFile, makeFolder } from './folder.js'

const ATTEMPTS = 5

/**
 * Opens the database in `folder`, and makes it if there is none. A failure may pass: another process can be
 * halfway through making the file, changing it under the check, or dismantling its locks as the last to leave.
 */
export function openEnvironment(binding: Binding, folder: string, maxReaders: number): Environment {
  for (let attempt = 1; ; attempt++) {
    try {
      return openOnce(binding, folder, maxReaders)
    } catch (error) {
      if (attempt === ATTEMPTS) throw error
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 2 ** attempt)
    }
  }
}

function openOnce(binding: Binding, folder: string, maxReaders: number): Environment {
  const isNew = identifyDataFile(folder) === undefined
  if (isNew) makeFolder(folder)
  else checkDataFile(folder, binding)
  const environment = binding.open(folder, maxReaders)
  try {
    if (isNew) flushFolder(folder)
    if (!environment.read(hasKnownLayout)) {
      throw unreadable(folder, 'was written by another program, or by a newer rxstash')
    }
    return environment
  } catch (error) {
    void environment.close()
    throw error
  }
}
