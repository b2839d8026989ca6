import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { sections } from './cases/sections.js'
import type { Case, Series } from './harness/case.js'
import { judge, summarize } from './report/verdict.js'
import { describeResult, type Result } from './report/wording.js'

const flag = { type: 'boolean' } as const
const { values: flags, positionals } = parseArgs({
  options: { list: flag, smoke: flag },
  allowPositionals: true,
})

function measure(subject: Case): Result {
  const { status, stdout } = spawnSync(
    process.execPath,
    [join(import.meta.dirname, 'one-case.js'), subject.name],
    {
      env: { ...process.env, RXSTASH_BENCH_SMOKE: flags.smoke ? '1' : '' },
      stdio: ['ignore', 'pipe', 'inherit'],
      encoding: 'utf8',
    },
  )
  if (status !== 0) throw new Error(`${subject.name} failed.`)
  const sides = (JSON.parse(stdout) as Series[]).map(summarize)
  return { ...subject, sides, verdicts: judge(sides, subject.targets) }
}

for (const each of Object.values(sections).flat()) {
  if (flags.list) console.log(each.name)
  else if (positionals.length === 0 || positionals.includes(each.name))
    console.log(describeResult(measure(each)))
}
