import { describe, it } from 'vitest'

/** `RXSTASH_REQUIRE` lists what must be there, as in `redis,nginx` or `all,-node-lmdb`. */
export function isRequired(requirement: string, setting = process.env.RXSTASH_REQUIRE ?? '') {
  const names = setting.split(',')
  return (names.includes('all') || names.includes(requirement)) && !names.includes(`-${requirement}`)
}

/**
 * `describe` for tests that need something which a machine may lack. Without it they are skipped with a
 * message, unless it is required, as all is in CI: then they fail.
 */
export function describeIf(requirement: string, available: boolean) {
  return (name: string, body: () => void) => {
    if (available) describe(name, body)
    else if (isRequired(requirement)) {
      it(name, () => {
        throw new Error(`These tests need ${requirement}, which is missing here.`)
      })
    } else {
      process.stderr.write(`Skipping "${name}": ${requirement} is missing here.\n`)
      describe.skip(name, body)
    }
  }
}
