import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const releases: (() => unknown)[] = []

/** Runs `release` when the case ends, before anything that was registered earlier. */
export function atEnd(release: () => unknown): void {
  releases.push(release)
}

/** Releases all that the case holds. */
export async function endScope(): Promise<void> {
  for (const release of releases.splice(0).reverse()) await release()
}

/** An empty directory that lasts as long as the case. */
export function scratchDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-bench-'))
  atEnd(() => rmSync(directory, { recursive: true, force: true }))
  return directory
}
