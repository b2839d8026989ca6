import type { CacheGroup } from '@rxstash/core'
import { randomName } from '../items/identity.js'

/** Lists the records of one kind, so that finding them needs no scan. It may list too many, never too few. */
export class KeyIndex {
  constructor(private readonly group: CacheGroup) {}

  async keys(): Promise<string[]> {
    return (await this.group.keys()) as string[]
  }

  add(key: string): Promise<void> {
    return this.group.value(key).set(randomName())
  }

  /** Drops `key` if `belongs` denies it, unless it is added again meanwhile. */
  async review(key: string, belongs: () => Promise<boolean>): Promise<void> {
    const entry = this.group.value(key)
    const mark = await entry.get()
    if (mark !== undefined && !(await belongs())) await entry.evictIf((current) => current === mark)
  }
}
