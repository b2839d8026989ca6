import type { Store, Stored, WriteHints } from '../contracts/store.js'
import { VictimPicker } from './victim-picker.js'

interface Item {
  readonly stored: Stored
  readonly hints: WriteHints
  readonly size: number
  usedAt: number
}

/**
 * A store that lasts as long as the object itself, for tests and for data that need not survive a
 * restart. It always answers at once. Caches that are given the same one share its entries.
 */
export function memoryStore(): Store {
  const items = new Map<string, Item>()
  const usage = { entries: 0, bytes: 0, pinnedBytes: 0 }
  let uses = 0
  let unchecked = items.entries()

  function count(item: Item | undefined, sign: 1 | -1): void {
    if (!item || item.hints.lease) return
    usage.entries += sign
    usage.bytes += sign * item.size
    if (item.hints.pinned) usage.pinnedBytes += sign * item.size
  }

  return {
    get: (key) => items.get(key)?.stored,
    set(key, stored, expected, hints) {
      const old = items.get(key)
      if (expected !== undefined && expected !== (old?.stored.revision ?? null)) return false
      const item = { stored, hints, size: hints.lease ? 0 : key.length + stored.bytes.length, usedAt: uses++ }
      count(old, -1)
      count(item, 1)
      items.set(key, item)
      return true
    },
    delete(key, expected) {
      const old = items.get(key)
      if (expected !== undefined && expected !== old?.stored.revision) return false
      count(old, -1)
      return items.delete(key)
    },
    list: (prefix) => [...items.keys()].filter((key) => key.startsWith(prefix)),
    close: () => undefined,
    lapsedKeys(now, limit) {
      const keys = new Set<string>()
      for (let left = Math.min(limit, items.size); left > 0; left--) {
        const next = unchecked.next().value ?? (unchecked = items.entries()).next().value
        if (!next) break
        const [key, { hints }] = next
        if (!hints.pinned && (hints.keepUntil ?? hints.staleAt) <= now) keys.add(key)
      }
      return [...keys]
    },
    space: {
      usage: () => ({ ...usage }),
      victims(bytes, now) {
        const picker = new VictimPicker(bytes, now)
        for (const [key, { stored, hints, size, usedAt }] of items) {
          picker.offer({ key, revision: stored.revision, size }, hints, usedAt)
        }
        return picker.victims()
      },
      touch(key) {
        const item = items.get(key)
        if (item) item.usedAt = uses++
      },
    },
  }
}
