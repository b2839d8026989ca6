// Node's own, so that neither fake timers nor jsdom in a user's test can stall the store.
import { setImmediate, setTimeout } from 'node:timers'

export function inNextTurn(job: () => void): void {
  setImmediate(job)
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resume) => setTimeout(resume, ms))
}
