// Scores cachingFetch and undici's cache interceptor, and fails if cachingFetch is below its target.
import { fork } from 'node:child_process'
import suites from 'http-cache-tests/tests/index.mjs'

const TARGET = 0.95
/** Later editions of the suite reverse or drop most of these. */
const OUTDATED = /^(age-parse-|stale-close-|freshness-max-age-ignore-quoted-all)/

const tests = suites.flatMap((suite) => suite.tests)
const counted = tests.filter(({ id, browser_skip }) => !browser_skip && !OUTDATED.test(id))
const required = counted.filter(({ kind = 'required' }) => kind === 'required')
const optimal = counted.filter(({ kind }) => kind === 'optimal')

/** Why a test failed, if it did. As in the suite's reports, it fails with any test that it depends on. */
function failureOf(id, results) {
  if (results[id] !== true) return results[id]?.[1] ?? 'not run'
  const needed = tests.find((test) => test.id === id).depends_on ?? []
  const failed = needed.find((other) => failureOf(other, results) !== undefined)
  return failed && `depends on ${failed}`
}

async function score(cache) {
  const results = await new Promise((resolve, reject) => {
    fork(new URL('run-suite.js', import.meta.url), [cache], { timeout: 180_000 })
      .once('message', resolve)
      .once('close', () => reject(new Error(`The run of ${cache} ended without results.`)))
  })
  const passed = (some) => some.filter(({ id }) => failureOf(id, results) === undefined).length
  return { cache, results, required: passed(required), optimal: passed(optimal) }
}

const [ours, undici] = await Promise.all(['cachingFetch', 'undici'].map(score))
for (const { id, kind = 'required' } of [...required, ...optimal]) {
  const failure = failureOf(id, ours.results)
  if (failure !== undefined) console.log(`${kind} ${id}: ${failure}`)
}
for (const each of [ours, undici]) {
  console.log(
    `${each.cache}: ${each.required} of ${required.length} required, ${each.optimal} of ${optimal.length} optimal`,
  )
}
if (
  ours.required < TARGET * required.length ||
  ours.required <= undici.required ||
  ours.optimal <= undici.optimal
) {
  console.error(
    `Below the target: ${TARGET * 100}% of the required tests, and more of each kind than undici.`,
  )
  process.exitCode = 1
}
