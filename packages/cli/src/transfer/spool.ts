import { appendFileSync, closeSync, createReadStream, ftruncateSync, mkdtempSync, openSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { removeSync } from 'fs-extra/esm'
import { entryLine } from './line-format.js'
import { readLines } from './read-lines.js'

/** A private temporary file with the entry lines of an export, for what may not fit in memory. */
export class Spool {
  readonly path: string = join(mkdtempSync(join(tmpdir(), 'rxstash-')), 'entries.jsonl')
  private readonly descriptor: number = openSync(this.path, 'ax', 0o600)
  private size = 0

  add(key: string, bytes?: Uint8Array): void {
    const line = `${entryLine(key, bytes)}\n`
    try {
      appendFileSync(this.descriptor, line)
    } catch (error) {
      // A full disk leaves part of a line, and the file is needed most just then: to undo, or to restore from.
      ftruncateSync(this.descriptor, this.size)
      throw error
    }
    // Lines are ASCII.
    this.size += line.length
  }

  /** What was added, in order. */
  async *read(): AsyncGenerator<{ key: string; bytes: Uint8Array | undefined }> {
    for await (const { text } of readLines(createReadStream(this.path))) {
      const { key, record } = JSON.parse(text) as { key: string; record?: string }
      yield { key, bytes: record === undefined ? undefined : Buffer.from(record, 'base64') }
    }
  }

  close({ keep = false }: { keep?: boolean } = {}): void {
    closeSync(this.descriptor)
    if (!keep) removeSync(dirname(this.path))
  }
}
