// Going on past an entry that cannot be read.
import { type CachedValue, RxstashError } from '@rxstash/core'
import { reportEntryError } from '@rxstash/core/adapter'
import { hasCode } from '../errors/interruptions.js'

/** Runs `work`. If the entry turns out to be damaged, reports that, repairs it and runs `work` again. */
export async function repairing<R>(
  entry: CachedValue,
  repair: () => Promise<unknown>,
  work: () => Promise<R>,
): Promise<R> {
  try {
    return await work()
  } catch (error) {
    if (!hasCode(error, 'DAMAGED_RECORD')) throw error
    reportEntryError(entry, error)
    await repair()
    return work()
  }
}

/** Whether the fault lies with one record. A wrong key or a newer version would hide them all, so it is not. */
export function isFaultOfRecord(error: unknown, migrates: boolean): boolean {
  const codes = [
    'DAMAGED_RECORD',
    'DECODE_FAILED',
    'INVALID_VALUE',
    ...(migrates ? ['MIGRATION_FAILED'] : []),
  ]
  return error instanceof RxstashError && codes.includes(error.code as string)
}
