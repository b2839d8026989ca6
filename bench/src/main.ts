// The command behind `npm run bench`, which docs/performance.md describes.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { parseArgs } from 'node:util'
import { sections } from './cases/sections.js'
import type { Case, Series } from './harness/case.js'
import { runDirectory } from './harness/scope.js'
import { hardware, writeSection } from './report/page.js'
import { judge, summarize } from './report/verdict.js'
import { describeResult, type Result } from './report/wording.js'

const USAGE = 'Usage: npm run bench -- [CASE or SECTION ...] [--list | --smoke | --write]'

function refuse(problem: string): never {
  console.error(`${problem}\n${USAGE}`)
  process.exit(2)
}

function readArguments(): { list?: boolean; smoke?: boolean; write?: boolean; names: string[] } {
  const flag = { type: 'boolean' } as const
  try {
    const parsed = parseArgs({ options: { list: flag, smoke: flag, write: flag }, allowPositionals: true })
    return { ...parsed.values, names: parsed.positionals }
  } catch (error) {
    return refuse((error as Error).message)
  }
}

const { list, smoke, write, names } = readArguments()
if (smoke && write) refuse('A smoke run has no figures to write.')
for (const name of names) {
  if (Object.hasOwn(sections, name)) continue
  const isCase = Object.values(sections).some((cases) => cases.some((each) => each.name === name))
  if (!isCase) refuse(`There is no case or section ${JSON.stringify(name)}.`)
  if (write) refuse(`--write takes whole sections: ${Object.keys(sections).join(', ')}.`)
}

// Exiting, unlike dying of the signal, removes the run's directory.
const interrupted = new AbortController()
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interrupted.abort())

/** Each case has a new process, so that none inherits another's heap or compiled code. */
async function measure(subject: Case): Promise<Result | undefined> {
  const child = spawn(process.execPath, [join(import.meta.dirname, 'one-case.js'), subject.name], {
    env: { ...process.env, RXSTASH_BENCH_DIR: runDirectory(), RXSTASH_BENCH_SMOKE: smoke ? '1' : '' },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  interrupted.signal.onabort = () => child.kill()
  const [output] = await Promise.all([text(child.stdout), once(child, 'close')])
  if (interrupted.signal.aborted) process.exit(130)
  if (child.exitCode !== 0) return undefined
  const sides = (JSON.parse(output) as Series[]).map(summarize)
  return { ...subject, sides, verdicts: judge(sides, subject.targets) }
}

async function run(section: string, cases: Case[]): Promise<void> {
  const results: Result[] = []
  for (const each of cases) {
    const result = await measure(each)
    if (result) {
      results.push(result)
      console.log(smoke ? `${each.name}: right values` : describeResult(result))
    } else {
      console.error(`${each.name}: FAILED`)
      process.exitCode = 1
    }
  }
  if (write && results.length === cases.length) await writeSection(section, results)
}

if (!list) console.log(hardware())
for (const [section, all] of Object.entries(sections)) {
  const cases = all.filter(
    ({ name }) => names.length === 0 || names.includes(section) || names.includes(name),
  )
  if (cases.length === 0) continue
  if (list)
    console.log([section, ...cases.map(({ name, title }) => `  ${name.padEnd(20)}${title}`)].join('\n'))
  else await run(section, cases)
}
