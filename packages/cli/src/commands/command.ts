import type { Options } from '../arguments.js'
import type { Stores } from '../stores/stores.js'
import type { Terminal } from '../terminal/terminal.js'

/** One run of a command. */
interface Invocation {
  /** The first argument, which names a store. */
  readonly location: string
  /** The arguments after it. */
  readonly operands: readonly string[]
  readonly options: Options
  readonly stores: Stores
  readonly terminal: Terminal
}

export interface Command {
  readonly usage: string
  readonly summary: string
  /** The least and the most operands. */
  readonly operands: readonly [number, number]
  /** Its options, besides the common ones. */
  readonly options: readonly Exclude<keyof Options, 'version'>[]
  /** Resolves with the exit code. */
  run(invocation: Invocation): Promise<number>
}
