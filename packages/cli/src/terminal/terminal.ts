import type { Readable, Writable } from 'node:stream'
import { codeOf } from '../failure.js'
import { Progress } from './progress.js'
import { safe } from './text.js'

type Device<Stream> = Stream & { readonly isTTY?: boolean }

/** What the command has of its process. */
export interface Io {
  readonly stdin: Device<Readable>
  readonly stdout: Device<Writable>
  readonly stderr: Device<Writable>
  readonly env: Readonly<Record<string, string | undefined>>
  readonly signal: AbortSignal
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 }
export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow'

/** Results go to standard output; problems and progress go to standard error. */
export class Terminal {
  readonly progress: Progress
  /** Whether the reader of standard output has left, as `head` does. */
  closed = false

  constructor(readonly io: Io) {
    this.progress = new Progress(io.stderr.isTTY && io.env.TERM !== 'dumb' ? io.stderr : undefined, io.signal)
    // A failed write also reaches its callback.
    for (const stream of [io.stdout, io.stderr]) stream.on('error', () => undefined)
  }

  /** Prints text that is already safe, and waits for a slow reader. */
  async print(text: string): Promise<void> {
    if (this.closed) return
    if (this.io.stdout.isTTY) this.progress.clear()
    const error = await new Promise<Error | null | undefined>((done) =>
      this.io.stdout.write(`${text}\n`, done),
    )
    if (codeOf(error) === 'EPIPE') this.closed = true
    else if (error) throw error
  }

  /** Prints a command's result: `data` as JSON if that was asked for, else `text`. */
  async result({ json }: { json?: boolean }, data: unknown, text: () => string): Promise<void> {
    this.progress.clear()
    const output = json ? safe(JSON.stringify(data)) : text()
    if (output) await this.print(output)
  }

  warn(message: string): void {
    this.progress.clear()
    this.io.stderr.write(`rxstash: ${safe(message)}\n`)
  }

  paint(style: Style, text: string): string {
    const { stdout, env } = this.io
    return stdout.isTTY && !env.NO_COLOR && env.TERM !== 'dumb'
      ? `\x1b[${String(STYLES[style])}m${text}\x1b[0m`
      : text
  }

  /** Lines of a name and a value. */
  fields(fields: Record<string, string | number>): string {
    const lines = Object.entries(fields)
    return lines.map(([name, value]) => this.paint('dim', name.padEnd(12)) + safe(String(value))).join('\n')
  }
}
