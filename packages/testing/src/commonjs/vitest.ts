// Vitest cannot be required, so whoever requires this package runs Jest, whose `it` is a global.
type Test = (context: { skip: () => void }) => Promise<void>
type JestIt = (name: string, test: () => Promise<void>, timeoutMs: number) => void

/** Vitest's `it`. Jest cannot skip a test that has begun, so one that skips itself passes. */
export function it(name: string, { timeout }: { timeout: number }, test: Test): void {
  const skipped = new Error('Skipped.')
  const skip = (): never => {
    throw skipped
  }
  const run = (): Promise<void> =>
    test({ skip }).catch((error: unknown) => {
      if (error !== skipped) throw error
    })
  ;(globalThis as unknown as { it: JestIt }).it(name, run, timeout)
}
