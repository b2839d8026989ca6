/** The part of `AsyncLocalStorage` that is used here. */
export interface AsyncContext<Held> {
  run<T>(held: Held, work: () => T): T
  getStore(): Held | undefined
  disable?(): void
}

/** Runtimes that imitate Node may lack any of it. */
interface Process {
  emitWarning?(message: string, options: { type: string; code: string }): void
  getBuiltinModule?(
    name: 'async_hooks',
  ): { AsyncLocalStorage: new <Held>() => AsyncContext<Held> } | undefined
  getBuiltinModule?(name: 'zlib'): { crc32?: (bytes: Uint8Array, previous: number) => number } | undefined
}

/**
 * Node's `process`, or nothing in a browser, whose build drops all that depends on it. That includes the
 * short cuts that count beside a store that answers in microseconds, and gain nothing beside IndexedDB.
 */
export const node: Process | undefined = (globalThis as { process?: Process }).process
