// The long run: `npm run torture -- [seed] [--kills 1000]`. It prints its counts, and fails on any loss.
import { randomInt } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { build } from 'esbuild'
import { noCounts, tortureDirectory } from './harness/kills.js'
import { tortureRedis } from './harness/outages.js'
import { bundleWorker } from './harness/workers.js'

/** Each store and its share of the kills. Files get two directories, since each takeover of a lock is a wait. */
const SHARES = [
  ['files', 0.2],
  ['files', 0.2],
  ['files-pooled', 0.1],
  ['lmdb', 0.25],
  ['node-lmdb', 0.25],
]

const options = { kills: { type: 'string', default: '1000' } }
const { values, positionals } = parseArgs({ options, allowPositionals: true })
const [seed = String(randomInt(1e9))] = positionals
const total = Number(values.kills)
if (!Number.isInteger(total) || total < 1) throw new Error('--kills must be a whole number above 0.')

// Node 20 cannot import TypeScript.
const entryPoints = [join(import.meta.dirname, '../../test/support/redis.ts')]
const support = await build({ entryPoints, bundle: true, format: 'esm', platform: 'node', write: false })
const [{ text: code }] = support.outputFiles
const { hasRedis, startRedis } = await import(`data:text/javascript,${encodeURIComponent(code)}`)
if (!hasRedis) throw new Error('The long run needs redis-server and redis-cli.')
createRequire(import.meta.url)('node-lmdb')

const scratch = mkdtempSync(join(tmpdir(), 'rxstash-torture-'))
const program = await bundleWorker(scratch)
const redis = await startRedis()
const allCounts = []
let faults = 0
console.log(`Seed ${seed}`)

async function report(name, counts, run) {
  allCounts.push(counts)
  const fault = await run(counts).then(
    () => undefined,
    (error) => (faults++, error.message),
  )
  const figures = Object.entries(counts).map(([what, count]) => `${count} ${what}`)
  console.log(`${name}: ${figures.join(', ')}. ${fault ?? 'No loss.'}`)
}

const killsSoFar = () => allCounts.reduce((sum, { kills = 0 }) => sum + kills, 0)
const progress = setInterval(() => console.error(`${killsSoFar()} kills so far`), 30_000)
await Promise.all([
  ...SHARES.map(([kind, share], index) => {
    const kills = Math.ceil(total * share)
    const run = { program, kind, kills, pauses: kills / 12, seed: `${seed} ${index}` }
    const directory = join(scratch, `${index}-${kind}`)
    return report(kind, noCounts(), (counts) => tortureDirectory({ ...run, directory }, counts))
  }),
  report('redis', {}, (counts) => tortureRedis({ program, redis, seed, rounds: total / 10 }, counts)),
])
clearInterval(progress)
await redis.stop()

console.log(`${killsSoFar()} kills and ${faults} faults in ${Math.round(process.uptime())} s.`)
if (faults === 0) rmSync(scratch, { recursive: true })
else console.log(`The stores are kept in ${scratch}.`)
process.exitCode = faults === 0 ? 0 : 1
