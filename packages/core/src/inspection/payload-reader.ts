import { MAX_VALUE_SIZE } from '../options/quantities.js'
import { Keyring } from '../record/keyring.js'
import { damaged, unpackPayload } from '../record/pack.js'
import { parseRecord, UNDEFINED } from '../record/record.js'
import { run } from '../runtime/steps.js'

/**
 * Makes a function that gives the converter's bytes in a record, or `undefined` if that is the value. It is for
 * what `inspectRecord` calls an entry, and rejects with `WRONG_KEY`, `DAMAGED_RECORD` or `VALUE_TOO_LARGE`.
 *
 * @param secrets - Keys of 32 bytes and passphrases to try. Keep the function: a passphrase is slow only once.
 */
export function payloadReader(
  secrets: readonly (Uint8Array | string)[] = [],
): (key: string, bytes: Uint8Array) => Promise<Uint8Array | undefined> {
  const [first, ...others] = secrets
  const keyring =
    first === undefined ? undefined : new Keyring(first, others, true, () => Promise.resolve(undefined))
  return async (key, bytes) => {
    const record = parseRecord(key, bytes)
    if (!record?.header) throw damaged(key)
    const options = { keyring, compress: false, maxValueSize: MAX_VALUE_SIZE }
    const payload = await run(unpackPayload(key, bytes, record, options))
    return record.header.flags & UNDEFINED ? undefined : payload
  }
}
