import type { CacheGroup } from '@rxstash/core'
import { randomName } from '../items/identity.js'
import { repairing } from './damage.js'

/** Lists the records of one kind, so that finding them needs no scan. It may list too many, never too few. */
export class KeyIndex {
  readonly #group: CacheGroup

  constructor(group: CacheGroup) {
    this.#group = group
  }

  async keys(): Promise<string[]> {
    return (await this.#group.keys()) as string[]
  }

  /** A mark that cannot be read counts. */
  has(key: string): Promise<boolean> {
    return this.#group
      .value(key)
      .get()
      .then(Boolean, () => true)
  }

  add(key: string): Promise<void> {
    return this.#group.value(key).set(randomName())
  }

  /** Drops `key` if `belongs` denies it, unless it is added again meanwhile. */
  async review(key: string, belongs: () => Promise<boolean>): Promise<void> {
    const entry = this.#group.value(key)
    const mark = await repairing(
      entry,
      () => this.add(key),
      () => entry.get(),
    )
    if (mark !== undefined && !(await belongs())) await entry.evictIf((current) => current === mark)
  }
}
