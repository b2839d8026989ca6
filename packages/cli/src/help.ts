import type { Command } from './commands/command.js'
import type { Options } from './arguments.js'

const OPTIONS: Record<Exclude<keyof Options, 'version'>, [string, string]> = {
  group: ['--group GROUP', 'Only this group and the groups inside it'],
  tag: ['--tag TAG', 'Only entries with this tag'],
  all: ['--all', 'Every entry, pinned ones too'],
  'max-size': ['--max-size SIZE', 'Also trim to this size, such as 100mb'],
  'key-file': ['--key-file FILE', 'An encryption key or passphrase; RXSTASH_KEY also gives one'],
  create: ['--create', 'Make the store if the directory holds none'],
  partial: ['--partial', 'Accept lines that were filtered or put together on purpose'],
  'to-prefix': ['--to-prefix NAME', 'The Redis prefix of the target (default: --prefix)'],
  prefix: ['--prefix NAME', 'The prefix of a Redis store (default: rxstash)'],
  json: ['--json', 'Print the result as JSON'],
  help: ['-h, --help', 'Print help, also after a command'],
}

/** The options that every command takes. */
export const COMMON_OPTIONS = ['prefix', 'json', 'help'] as const

const NOTES = `A STORE is a directory (files or LMDB, detected) or a redis:// or rediss:// URL.
Put files:, lmdb: or node-lmdb: before a directory to choose its kind.
Write a KEY or GROUP as ls prints it: users/ada, a%2Fb, '%j{"page":1}'.

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 no such store or entry,
4 damage found, 130 interrupted.`

export function overview(commands: ReadonlyMap<string, Command>): string {
  const lines = [...commands].map(
    ([name, { usage, summary }]) => `  ${`${name} ${usage}`.padEnd(22)}${summary}`,
  )
  const options = `${describe(COMMON_OPTIONS)}\n  ${'--version'.padEnd(22)}Print the version`
  return `Usage: rxstash COMMAND STORE [options]\n\n${lines.join('\n')}\n\n${options}\n\n${NOTES}`
}

export function commandHelp(name: string, { usage, summary, options }: Command): string {
  const listed = describe([...options, ...COMMON_OPTIONS])
  return `Usage: rxstash ${name} ${usage} [options]\n\n${summary}.\n\n${listed}\n\n${NOTES}`
}

function describe(names: readonly (keyof typeof OPTIONS)[]): string {
  return names.map((name) => `  ${OPTIONS[name][0].padEnd(22)}${OPTIONS[name][1]}`).join('\n')
}
