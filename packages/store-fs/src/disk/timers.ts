// Taken now, so that fake timers in a user's test cannot stall the store.
const { setImmediate, setTimeout } = globalThis

export function inNextTurn(job: () => void): void {
  setImmediate(job)
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resume) => setTimeout(resume, ms))
}
