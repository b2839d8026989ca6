// The short run. `npm run torture` is the long one.
import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { hasNodeLmdb } from '../../packages/store-lmdb/test/bindings.js'
import { tempDirectory } from '../support/directories.js'
import { hasRedis, startRedis } from '../support/redis.js'
import { describeIf } from '../support/requirements.js'
import { auditLeftovers, auditStore, auditViews } from '../../tools/torture/harness/audits.js'
import { History } from '../../tools/torture/harness/history.js'
import { tortureDirectory } from '../../tools/torture/harness/kills.js'
import { tortureRedis } from '../../tools/torture/harness/outages.js'
import { bundleWorker, startWorker } from '../../tools/torture/harness/workers.js'

const seed = 'short'
const slow = { timeout: 120_000, concurrent: true }
let scratch: string
let program: string

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'rxstash-torture-'))
  program = await bundleWorker(scratch)
})
afterAll(() => rmSync(scratch, { recursive: true, force: true }))

describe('under torture', { concurrent: true }, () => {
  for (const kind of ['files', 'lmdb', 'node-lmdb']) {
    describeIf(kind, kind !== 'node-lmdb' || hasNodeLmdb)(kind, () => {
      it('loses nothing to kills and pauses', slow, async ({ expect }) => {
        const directory = join(scratch, kind)
        const counts = await tortureDirectory({ program, directory, kind, seed, kills: 5, pauses: 2 })
        expect(counts).toMatchObject({ kills: 5, pauses: 2, audits: 6 })
      })
    })
  }

  describeIf('redis', hasRedis)('redis', () => {
    it('serves every stream through each outage, and converges', slow, async ({ expect, onTestFinished }) => {
      const redis = await startRedis()
      onTestFinished(() => redis.stop())
      const counts = await tortureRedis({ program, redis, seed, rounds: 5 })
      expect(counts).toMatchObject({ flushes: 1, restarts: 1, pauses: 1, cuts: 1, silences: 1 })
    })
  })

  describeIf('node-lmdb', hasNodeLmdb && hasRedis)('the command of the long run', () => {
    it('runs to its end', slow, async ({ expect }) => {
      const command = [join(import.meta.dirname, '../../tools/torture/main.js'), seed, '--kills', '1']
      const { stdout } = await promisify(execFile)(process.execPath, command)
      expect(stdout).toContain('5 kills and 0 faults')
    })
  })
})

describe('the history', () => {
  function historyOf(...ids: (number | null)[]) {
    const history = new History()
    for (const id of ids) history.begin(['key'], id).acknowledge()
    return history
  }

  it.for([
    ['a lost write', [1, 2], 1],
    ['a vanished entry', [1], null],
    ['an undone eviction', [1, null], 1],
    ['a torn value', [1], 'torn'],
  ] as const)('refuses %s', ([, ids, found]) => {
    expect(() => historyOf(...ids).settle('key', found)).toThrow('Loss')
  })

  it('refuses a load that began before an eviction and ended after it', () => {
    const history = historyOf()
    const load = history.begin(['key'], 1)
    load.place()
    history.begin(['key'], null).acknowledge()
    load.place()
    expect(() => history.settle('key', 1)).toThrow('Loss')
  })

  it('lets the write of a killed process go either way, but only once', () => {
    const history = historyOf(1)
    history.begin(['key'], 2).place()
    history.checkRead('key', 2, history.now())
    history.settle('key', 1)
    expect(() => history.settle('key', 2)).toThrow('Loss')
  })

  it.for([0, 2])('refuses %i as the sum of one update', (sum) => {
    const history = historyOf()
    history.beginCount('caller')(1)
    expect(() => history.settleCounts({ caller: sum })).toThrow('Loss')
  })
})

describe('the audits', () => {
  it('catch a faulty store', async ({ onTestFinished }) => {
    const directory = tempDirectory()
    const config = { kind: 'files', options: { directory } }
    const [sound, faulty] = [startWorker(program, config), startWorker(program, { ...config, faulty: true })]
    onTestFinished(async () => void (await Promise.all([sound.kill(), faulty.kill()])))
    await Promise.all([sound.ready, faulty.ready])
    const history = new History()
    await expect(auditStore(faulty, history, 'files')).rejects.toThrow('Wrong totals')

    await faulty.ask('observe', { keys: ['a/x'] })
    await auditViews(faulty, ['a/x'])
    await sound.ask('set', { key: 'a/x', id: 1 })
    await expect(auditViews(faulty, ['a/x'], 300)).rejects.toThrow('No convergence')
    await expect(auditStore(sound, history, 'files')).rejects.toThrow('Loss: a/x holds 1')

    writeFileSync(join(directory, 'rxstash-files', 'entries', 'stray'), '')
    await expect(auditLeftovers(sound, directory)).rejects.toThrow(/Leftovers.*stray/)
  })
})
