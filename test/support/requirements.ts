import { describe, it } from 'vitest'

/**
 * `describe` for tests that need something which a machine may lack. Without it they are skipped with a
 * message, unless `RXSTASH_REQUIRE` names it, as in CI: then they fail.
 */
export function describeIf(requirement: string, available: boolean) {
  return (name: string, body: () => void) => {
    if (available) describe(name, body)
    else if (process.env.RXSTASH_REQUIRE?.split(',').includes(requirement)) {
      it(name, () => {
        throw new Error(`These tests need ${requirement}, which is not installed.`)
      })
    } else {
      process.stderr.write(`Skipping "${name}": ${requirement} is not installed.\n`)
      describe.skip(name, body)
    }
  }
}
