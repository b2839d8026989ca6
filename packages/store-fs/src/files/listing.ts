import { run } from '@rxstash/core/adapter'
import type { Directory } from './directory.js'
import { groupPathOf, ownsDirectory, placeholderKey } from './layout.js'
import { readHeads, scan } from './scan.js'
import { indexedPaths } from './tag-index.js'

/** The keys under `prefix`, or only those with `tag`. A file that does not give its key gets a placeholder. */
export async function* listKeys(directory: Directory, prefix: string, tag?: string): AsyncGenerator<string> {
  const group = groupPathOf(prefix)
  const batches =
    tag === undefined
      ? scan(directory, group)
      : readHeads(directory, await indexedPaths(directory.layout.tagDirectory(tag), group))
  let firstFailure: Error | undefined
  for await (const batch of batches) {
    for (const { envelope, failure, entryPath } of batch) {
      if (envelope) {
        if (envelope.key.startsWith(prefix) && (tag === undefined || envelope.tags.includes(tag)))
          yield envelope.key
      } else if (ownsDirectory(prefix)) yield placeholderKey(prefix, entryPath)
      // It may be a neighbour's, which a placeholder would evict, or a sound entry of this group.
      else firstFailure ??= failure
    }
  }
  if (firstFailure) throw firstFailure
  // The eviction of a group may be a second try, which has nothing left to delete.
  await run(directory.flusher.retryFailed())
}
