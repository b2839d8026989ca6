import { RxstashError } from '../errors/rxstash-error.js'

/** Whether a cache is open. One made by `withOptions` also closes with its parent. */
export class Lifetime {
  readonly #parent: Lifetime | undefined
  #ended = false
  #listeners: Set<() => void> | undefined

  constructor(parent?: Lifetime) {
    this.#parent = parent
  }

  get closed(): boolean {
    return this.#ended || !!this.#parent?.closed
  }

  assertOpen(): void {
    if (this.closed) throw new RxstashError('CLOSED', 'The cache is closed. Create another.')
  }

  /** Calls `listener` on closing, or now if that is past. Returns a function that cancels this. */
  onClose(listener: () => void): () => void {
    if (this.closed) {
      listener()
      return () => undefined
    }
    const leaveParent = this.#parent?.onClose(listener)
    ;(this.#listeners ??= new Set()).add(listener)
    return () => {
      this.#listeners?.delete(listener)
      leaveParent?.()
    }
  }

  close(): void {
    this.#ended = true
    for (const listener of this.#listeners ?? []) listener()
  }
}
