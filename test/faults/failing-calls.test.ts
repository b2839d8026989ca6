// Each call meets one of the errors, and only some operations run in the thread pool. With RXSTASH_FAULTS=all,
// each call of each operation meets every error, once and for good, both inline and in the pool.
import fs from 'node:fs'
import { join } from 'node:path'
import { msgpackConverter } from '@rxstash/converter-msgpack'
import { type Cache, cacheTo, createCache } from '@rxstash/core'
import { fsStore } from '@rxstash/store-fs'
import { lastValueFrom, of } from 'rxjs'
import { describe, expect, it } from 'vitest'
import { tempDirectory } from '../support/directories.js'
import { ERRORS, faultyDisk, type Plan } from './faulty-disk.js'

const everyFault = process.env.RXSTASH_FAULTS === 'all'
const LARGE = 'new'.repeat(100_000)
const entryOf = (cache: Cache, options = {}) =>
  cache.group('g').value<string>('a', { tags: ['t'], ...options })
const load = (cache: Cache, options = {}) => lastValueFrom(of('new').pipe(cacheTo(entryOf(cache, options))))

interface Operation {
  readonly name: string
  readonly act: (cache: Cache) => Promise<unknown>
  /** The entry's value before and after. */
  readonly values: readonly [string | undefined, string | undefined]
  /** What it may resolve with, where that matters. */
  readonly answers?: readonly string[]
  readonly isStream?: true
}

const operations: Operation[] = [
  { name: 'the first set', act: (cache) => entryOf(cache).set('new'), values: [undefined, 'new'] },
  { name: 'set', act: (cache) => entryOf(cache, { tags: ['u'] }).set('new'), values: ['old', 'new'] },
  {
    name: 'a pinned set',
    act: (cache) => entryOf(cache, { pinned: true }).set('new'),
    values: ['old', 'new'],
  },
  { name: 'a large set', act: (cache) => entryOf(cache).set(LARGE), values: ['old', LARGE] },
  {
    name: 'update',
    act: (cache) => entryOf(cache).update((old) => `${String(old)}+`),
    values: ['old', 'old+'],
  },
  { name: 'get', act: (cache) => entryOf(cache).get(), values: ['old', 'old'], answers: ['old'] },
  { name: 'expire', act: (cache) => entryOf(cache).expire(), values: ['old', 'old'] },
  { name: 'evict', act: (cache) => entryOf(cache).evict(), values: ['old', undefined] },
  { name: 'evictAll', act: (cache) => cache.group('g').evictAll(), values: ['old', undefined] },
  { name: 'evictTag', act: (cache) => cache.evictTag('t'), values: ['old', undefined] },
  { name: 'prune', act: (cache) => cache.prune(), values: ['old', 'old'] },
  { name: 'a miss', act: load, values: [undefined, 'new'], answers: ['new'], isStream: true },
  {
    name: 'a reload',
    act: (cache) => load(cache, { ttl: 0 }),
    values: ['old', 'new'],
    answers: ['new'],
    isStream: true,
  },
]

function open(directory: string, inline: boolean) {
  const cache = createCache({ store: fsStore({ directory, inline }), converter: msgpackConverter() })
  const errors: unknown[] = []
  cache.events$.subscribe((event) => event.type === 'error' && errors.push(event))
  return { cache, errors }
}

/** Whatever is neither an entry, a tag's marker, the usage file nor the free lock. */
const leftoversIn = (directory: string) =>
  (fs.readdirSync(directory, { recursive: true }) as string[]).filter((path) =>
    /staging\/.|lock\/(?!free$)/.test(path),
  )

/** Runs an operation into a fault and checks what is left. Says whether it got as far as the fault. */
async function survives(
  disk: ReturnType<typeof faultyDisk>,
  directory: string,
  inline: boolean,
  { act, values: [before, after], answers, isStream }: Operation,
  plan: Plan,
) {
  const { cache, errors } = open(directory, inline)
  if (before) {
    await entryOf(cache).set(before)
    await cache.value('bystander').set('safe')
  }
  const { outcome, failed } = await disk.during(plan, () => act(cache))
  const where = `${JSON.stringify(plan)} at ${failed[0]}`
  const isDone = outcome.status === 'fulfilled' && errors.length === 0
  if (isStream || plan.fault === 'short' || failed.length === 0)
    expect(outcome.status, where).toBe('fulfilled')
  if (outcome.status === 'rejected') {
    expect(outcome.reason, where).toMatchObject({ code: 'STORE_FAILED', cause: { code: plan.fault } })
  } else if (answers) expect(answers, where).toContain(outcome.value)

  const reopened = open(directory, true).cache
  const found = await entryOf(reopened).get()
  expect(isDone ? [after] : [before, after], where).toContain(found)
  if (before) expect(await reopened.value('bystander').get(), where).toBe('safe')

  await cache.value('later').set('works')
  await cache.prune()
  // A temporary file can outlast its operation only if the disk refused to remove it too.
  const leftovers = leftoversIn(directory).filter((path) => !plan.lasting || !path.includes('staging'))
  expect(
    failed[0] === 'unlink' ? leftovers.filter((path) => !path.includes('staging')) : leftovers,
    where,
  ).toEqual([])
  expect(await reopened.value('later').get(), where).toBe('works')
  await Promise.all(['t', 'u'].map((tag) => reopened.evictTag(tag)))
  expect(await entryOf(reopened).get(), where).toBeUndefined()
  await Promise.all([cache.close(), reopened.close()])
  expect([...disk.descriptors], where).toEqual([])
  return failed.length > 0
}

describe.each([true, false])('with inline: %s', (inline) => {
  const chosen = operations.filter(
    ({ name }) => inline || everyFault || ['the first set', 'get', 'evict'].includes(name),
  )

  it.each(chosen)('$name survives the failure of each call', { timeout: 300_000 }, async (operation) => {
    const root = tempDirectory()
    const disk = faultyDisk(root)
    let runs = 0
    const reaches = (plan: Plan) => survives(disk, join(root, String(runs++)), inline, operation, plan)
    const rounds = everyFault ? ERRORS.length * 2 : 1
    for (let round = 0; round < rounds; round++) {
      const planFor = (after: number): Plan => {
        const turn = after + round + Number(inline)
        return { after, fault: ERRORS[turn % ERRORS.length], lasting: turn % 2 === 0 }
      }
      let after = 0
      while (await reaches(planFor(after))) after++
      expect(after).toBeGreaterThan(2)
    }
    for (let after = 0; await reaches({ after, fault: 'short', lasting: after % 2 === 0 });) after++
  })
})
