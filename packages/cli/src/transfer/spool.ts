import { appendFileSync, closeSync, createReadStream, mkdtempSync, openSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { writeLine } from './line-format.js'
import { readLines } from './read-lines.js'

/** A private temporary file in the format of an export, for what may not fit in memory. */
export class Spool {
  readonly path: string = join(mkdtempSync(join(tmpdir(), 'rxstash-')), 'entries.jsonl')
  private readonly descriptor: number = openSync(this.path, 'wx', 0o600)

  add(key: string, bytes?: Uint8Array): void {
    appendFileSync(this.descriptor, `${writeLine(key, bytes)}\n`)
  }

  /** What was added, in order. A last line that a full disk cut short was never acted on, and is passed over. */
  async *read(): AsyncGenerator<{ key: string; bytes: Uint8Array | undefined }> {
    for await (const { text } of readLines(createReadStream(this.path))) {
      if (!/^\{"key":"(?:[^"\\]|\\.)*"(?:\}$|,"record":")/.test(text) || !text.endsWith('}')) continue
      const { key, record } = JSON.parse(text) as { key: string; record?: string }
      yield { key, bytes: record === undefined ? undefined : Buffer.from(record, 'base64') }
    }
  }

  close({ keep = false }: { keep?: boolean } = {}): void {
    closeSync(this.descriptor)
    if (!keep) rmSync(dirname(this.path), { recursive: true, force: true })
  }
}
