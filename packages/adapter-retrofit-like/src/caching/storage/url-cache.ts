import { type CachedValue, type CacheGroup, cacheTo, RxstashError, saveTo } from '@rxstash/core'
import { randomUuid, sha256, textEncoder } from '@rxstash/core/adapter'
import { defer, lastValueFrom, of } from 'rxjs'
import type { Call } from '../call.js'
import { variantKeyOf } from '../policy/variant-key.js'
import { type Head, storedHeaders } from '../policy/head.js'
import { bodyEntry, type Index, indexEntry, type Variant } from './entries.js'

const MAX_VARIANTS = 32

/** Where responses are kept, and the options that decide which. */
export interface Storage {
  readonly group: CacheGroup
  readonly credentialHeaders: readonly string[]
  readonly maxBodySize: number
}

type IndexedVariant = Index['variants'][number]

/**
 * The stored responses of one URL, as one call sees them. It is opened before the request is sent, and
 * writes only to the index that it saw then, so a late response undoes no eviction. No method rejects.
 */
export class UrlCache {
  private constructor(
    readonly storage: Storage,
    private readonly call: Call,
    private readonly entry: CachedValue<Index>,
    private readonly index: Index,
  ) {}

  /** Gives nothing where there is no Web Crypto, as on a page without HTTPS. */
  static async open(storage: Storage, call: Call): Promise<UrlCache | undefined> {
    try {
      const entry = indexEntry(storage.group, await digest(call.url))
      const empty$ = defer(() => of<Index>({ id: randomUuid(), variants: [] }))
      return new UrlCache(storage, call, entry, await lastValueFrom(empty$.pipe(cacheTo(entry))))
    } catch (error) {
      warnIfUnsupported(error)
      return undefined
    }
  }

  /** Removes every response of a URL, whoever it was for. */
  static async invalidate({ group }: Storage, url: string): Promise<void> {
    try {
      const entry = indexEntry(group, await digest(url))
      const index = await entry.get().catch(ignore)
      await entry.evict()
      await evictBodies(group, index?.variants ?? [])
    } catch {
      // The request has succeeded, and a broken store must not say otherwise.
    }
  }

  /** The responses that suit the call's credentials and `Vary` fields, newest first. */
  async matches(): Promise<Variant[]> {
    const digests = new Map<string, string>()
    const found: Variant[] = []
    for (const listed of this.index.variants) {
      const variant = { ...listed, headers: new Headers(listed.headers) }
      const text = this.variantKey(variant)
      if (!digests.has(text)) digests.set(text, await digest(text))
      if (digests.get(text) === variant.audience) found.push(variant)
    }
    return found
  }

  body({ bodyId }: Variant): Promise<Uint8Array<ArrayBuffer> | undefined> {
    return bodyEntry(this.storage.group, bodyId).get().catch(ignore)
  }

  /** Stores a response in place of any earlier one with the same variant key. */
  async add(head: Head, body: Uint8Array<ArrayBuffer>): Promise<void> {
    const { group } = this.storage
    const added = await this.toIndexed(head, randomUuid(), body.length)
    if ((await this.entry.get().catch(ignore))?.id !== this.index.id) return
    await lastValueFrom(of(body).pipe(saveTo(bodyEntry(group, added.bodyId)))).catch(ignore)
    // A partial response never replaces a complete one.
    const hasSameKey = (other: IndexedVariant): boolean =>
      other.audience === added.audience && (added.status !== 206 || other.status === 206)
    await this.edit([added], (variants) =>
      variants.some((other) => hasSameKey(other) && isLater(other, added))
        ? variants
        : [added, ...variants.filter((other) => !hasSameKey(other))].slice(0, MAX_VARIANTS),
    )
  }

  /** Gives a stored body a new head. */
  async renew({ bodyId, size }: Variant, head: Head): Promise<void> {
    const renewed = await this.toIndexed(head, bodyId, size)
    await this.edit([], (variants) =>
      variants.map((other) => (other.bodyId === bodyId && !isLater(other, renewed) ? renewed : other)),
    )
  }

  async remove(gone: readonly Variant[]): Promise<void> {
    if (gone.length > 0) await this.edit([], (variants) => without(variants, gone))
  }

  /** Changes the index, and evicts the bodies that it no longer lists, those of `offered` included. */
  private async edit(
    offered: IndexedVariant[],
    change: (variants: readonly IndexedVariant[]) => readonly IndexedVariant[],
  ): Promise<void> {
    let before: readonly IndexedVariant[] = []
    const after = await this.entry
      .update((index) => {
        if (index?.id !== this.index.id) throw new Error('The index was evicted.')
        before = index.variants
        return { id: index.id, variants: change(before) }
      })
      .catch(ignore)
    await evictBodies(this.storage.group, after ? without([...before, ...offered], after.variants) : offered)
  }

  private async toIndexed(head: Head, bodyId: string, size: number): Promise<IndexedVariant> {
    const audience = await digest(this.variantKey(head))
    return { ...head, headers: storedHeaders(head.headers), audience, bodyId, size }
  }

  /** The index's id salts the digest. */
  private variantKey(head: Head): string {
    return this.index.id + variantKeyOf(this.call, head, this.storage.credentialHeaders)
  }
}

let hasWarned = false

/** Requests go on without the cache, so nothing else would tell why none is a hit. */
function warnIfUnsupported(error: unknown): void {
  if (hasWarned || !(error instanceof RxstashError) || error.code !== 'UNSUPPORTED_PLATFORM') return
  hasWarned = true
  console.warn(`rxstash: cachingFetch stores nothing. ${error.message}`)
}

/** A time in the future only shows that the clock was set back. */
function isLater(a: IndexedVariant, b: IndexedVariant): boolean {
  return a.requestedAt > b.requestedAt && a.requestedAt <= Date.now()
}

function without(
  variants: readonly IndexedVariant[],
  others: readonly { bodyId: string }[],
): IndexedVariant[] {
  return variants.filter(({ bodyId }) => !others.some((other) => other.bodyId === bodyId))
}

async function evictBodies(group: CacheGroup, variants: readonly IndexedVariant[]): Promise<void> {
  await Promise.allSettled(variants.map(({ bodyId }) => bodyEntry(group, bodyId).evict()))
}

async function digest(text: string): Promise<string> {
  const bytes = await sha256(textEncoder().encode(text))
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

function ignore(): undefined {
  return undefined
}
