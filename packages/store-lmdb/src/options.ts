import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkOptionNames, invalidOption, parseDirectory } from '@rxstash/core/adapter'

/** The options of `lmdbStore`. */
export interface LmdbStoreOptions {
  /** On a local disk. Made on the first write, for its owner alone. The store keeps to one folder in it. */
  readonly directory: string | URL
  /**
   * How many processes and threads may read at once. It can grow only while nobody has the directory open,
   * and never shrinks. Default: `1024`.
   */
  readonly maxReaders?: number
}

/** The options, checked and completed. */
export interface Settings {
  /** Absolute, so that a later change of the working directory moves nothing. */
  readonly directory: string
  readonly maxReaders: number
}

export function parseOptions(options: LmdbStoreOptions): Settings {
  checkOptionNames('lmdbStore', options, ['directory', 'maxReaders'])
  const { directory, maxReaders = 1024 } = options
  if (!Number.isInteger(maxReaders) || maxReaders < 1 || maxReaders > 65_536) {
    throw invalidOption('maxReaders', 'a whole number from 1 to 65536', maxReaders)
  }
  return { directory: parseDirectory(directory, { resolve, fileURLToPath }), maxReaders }
}
