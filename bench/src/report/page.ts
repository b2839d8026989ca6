import { readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { chart } from './chart.js'
import { describeRatio, describeSide, describeTarget, type Result } from './wording.js'

const docs = join(import.meta.dirname, '../../docs')

/** The machine and the Node that this runs on. */
export function hardware(): string {
  const processor = `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? 'an unknown processor'}`
  return `Node ${process.versions.node} on ${type()}, ${processor}, ${Math.round(totalmem() / 2 ** 30)} GiB of memory`
}

function table(results: Result[]): string {
  const rows = results.flatMap(({ title, unit, verdicts }) =>
    verdicts.map((verdict) => {
      const { subject, reference } = verdict
      return [
        title,
        (subject.name === 'rxstash' ? '' : `${subject.name}: `) + describeSide(subject, unit),
        reference ? `${reference.name}: ${describeSide(reference, unit)}` : '',
        describeRatio(verdict),
        describeTarget(verdict, unit),
      ]
    }),
  )
  const heads = ['case', 'rxstash', 'beside', 'ratio', 'target']
  const isUsed = (_: string, column: number): boolean => rows.some((row) => row[column])
  return [heads, heads.map(() => '-'), ...rows]
    .map((row) => `| ${row.filter(isUsed).join(' | ')} |`)
    .join('\n')
}

function replaceBlock(page: string, name: string, text: string): string {
  const block = new RegExp(`(<!-- ${name} -->).*?(<!-- /${name} -->)`, 's')
  if (!block.test(page)) throw new Error(`performance.md has no <!-- ${name} --> block.`)
  return page.replace(block, (_, start: string, end: string) => `${start}\n\n${text}\n\n${end}`)
}

/** Puts a section's table into docs/performance.md, and with that of the peers, the chart. */
export async function writeSection(name: string, results: Result[]): Promise<void> {
  const filepath = join(docs, 'performance.md')
  let page = replaceBlock(readFileSync(filepath, 'utf8'), name, table(results))
  page = replaceBlock(page, 'hardware', `Measured with ${hardware()}.`)
  writeFileSync(filepath, await format(page, { ...(await resolveConfig(filepath)), filepath }))
  if (name === 'peers') writeFileSync(join(docs, 'performance.svg'), chart(results))
}
