import { RxstashError } from '@rxstash/core'

export function closed(): RxstashError {
  return new RxstashError('CLOSED', 'The collection is closed. Create another to go on.')
}

export function evicted(): RxstashError {
  return new RxstashError('EVICTED', "The collection's group was evicted meanwhile, so nothing was stored.")
}

export function hasCode(
  error: unknown,
  code: 'CLOSED' | 'EVICTED' | 'STORE_FAILED' | 'REMOTE_TIMEOUT' | 'DAMAGED_RECORD',
): boolean {
  return error instanceof RxstashError && error.code === code
}
