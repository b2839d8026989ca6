import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { invalidOption, parseDirectory } from '@rxstash/core/adapter'

/** The options of {@link fsStore}. */
export interface FsStoreOptions {
  /** Made on the first write, for its owner alone. The store keeps to one folder in it, and leaves other files be. */
  readonly directory: string | URL
  /**
   * Reads and writes small files on the main thread, each for about 0.5 ms of a turn of the event loop. Turn
   * it off for a slow network disk, where one call can take longer. Default: `true`.
   */
  readonly inline?: boolean
}

export function resolveDirectory(directory: unknown): string {
  return parseDirectory(directory, { resolve, fileURLToPath })
}

export function parseInline(inline: unknown = true): boolean {
  if (typeof inline !== 'boolean') throw invalidOption('inline', 'true or false', inline)
  return inline
}
