import type { Stored } from '../contracts/store.js'
import { keyStateOf } from '../record/key-state.js'
import { packRecord, unpackPayload } from '../record/pack.js'
import { COMPRESSED, ENCRYPTED, type ParsedRecord, validRecord } from '../record/record.js'
import { run } from '../runtime/steps.js'
import { guard } from '../store/guarded-store.js'
import { remove } from '../store/remove.js'
import { revise } from './commit.js'
import type { Scope } from './entry.js'

/** Removes what is past `keepStale`, moves records to the current key, and trims to the bound. */
export async function prune(scope: Scope): Promise<void> {
  const { context, settings } = scope
  const { coordinator, bound, lifetime } = context
  lifetime.assertOpen()
  await coordinator.queue.idle('')
  await coordinator.store.scan('', async (key, stored) => {
    const record = validRecord(key, stored)
    if (!record) return
    if (record.header.keepUntil > settings.clock.now()) await reencrypt(scope, key, stored, record)
    else await coordinator.queue.overtake(key, remove(context, key, 'age', keyStateOf(key, stored)))
  })
  await guard(() => coordinator.adapter.tidy?.())
  if (settings.maxSize !== Infinity) await run(bound.enforce(settings, 0))
}

async function reencrypt(scope: Scope, key: string, stored: Stored, record: ParsedRecord): Promise<void> {
  const { context, settings } = scope
  const { header, body } = record
  const { keyring } = settings
  // A plain record may be meant to be: its entry can have `encrypt: false`.
  if (!keyring || !(header.flags & ENCRYPTED) || (await keyring.keyOf(body))) return
  let bytes: Uint8Array
  try {
    const payload = await run(unpackPayload(key, stored.bytes, record, settings))
    bytes = await run(
      packRecord(key, header, payload, { ...settings, compress: (header.flags & COMPRESSED) !== 0 }),
    )
  } catch (error) {
    context.reporter.fail(key, error)
    return
  }
  await run(revise(scope, key, { ...stored, bytes }))
}
