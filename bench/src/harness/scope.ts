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

/**
 * The directory that a run's processes share. The first to ask for it removes it on exit. Nothing goes earlier,
 * because a file system is slow for a while after many deletions.
 */
export function runDirectory(): string {
  if (process.env.RXSTASH_BENCH_DIR) return process.env.RXSTASH_BENCH_DIR
  const directory = mkdtempSync(join(tmpdir(), 'rxstash-bench-'))
  process.once('exit', () => rmSync(directory, { recursive: true, force: true }))
  return (process.env.RXSTASH_BENCH_DIR = directory)
}

/** A new, empty directory. */
export function scratchDirectory(): string {
  return mkdtempSync(join(runDirectory(), 'case-'))
}
