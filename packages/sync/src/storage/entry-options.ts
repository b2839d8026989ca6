// A group's schema and migration describe items, while its entries are records that hold items.
import type { CacheGroup, EntryOptions } from '@rxstash/core'
import type { ItemRecord } from '../items/record.js'

type Schema = NonNullable<EntryOptions['schema']>
type Issues = NonNullable<Awaited<ReturnType<Schema['~standard']['validate']>>['issues']>

function schemaOf(validate: Schema['~standard']['validate']): Schema {
  return { '~standard': { version: 1, vendor: 'rxstash', validate } }
}

const PINNED = { pinned: true, ttl: Infinity, shared: false }

/** For entries that hold no item. */
export function metadataOptions({ shape }: CacheGroup): EntryOptions {
  return { ...PINNED, version: 0, schema: shape.schema && schemaOf((value) => ({ value })) }
}

export function recordOptions({ shape }: CacheGroup): EntryOptions {
  const { schema } = shape
  async function validate(record: unknown): Promise<{ value: unknown } | { issues: Issues }> {
    const issues: Issues[number][] = []
    const value = await mapItems(record, async (item) => {
      const result = await schema?.['~standard'].validate(item)
      if (!result?.issues) return result?.value
      issues.push(...result.issues)
      return item
    })
    return issues.length > 0 ? { issues } : { value }
  }
  async function migrate(record: unknown, fromVersion: number): Promise<unknown> {
    return mapItems(record, async (item) => {
      const migrated = await shape.migrate?.(item, fromVersion)
      if (migrated === undefined) throw new TypeError('migrate returned nothing.')
      return migrated
    })
  }
  return { ...PINNED, schema: schema && schemaOf(validate), migrate: shape.migrate ? migrate : undefined }
}

async function mapItems(stored: unknown, change: (item: unknown) => Promise<unknown>): Promise<unknown> {
  async function within<Holder extends { item?: unknown; base?: unknown }>(holder: Holder): Promise<Holder> {
    const copy = { ...holder }
    if (copy.item !== undefined) copy.item = await change(copy.item)
    if (copy.base !== undefined) copy.base = await change(copy.base)
    return copy
  }
  const record = stored as ItemRecord<unknown>
  const { rival, edits, refused } = record
  return {
    ...(await within(record)),
    ...(rival && { rival: await within(rival) }),
    ...(edits && { edits: await Promise.all(edits.map(within)) }),
    ...(refused && {
      refused: await Promise.all(refused.map(async (each) => ({ ...each, edit: await within(each.edit) }))),
    }),
  }
}
