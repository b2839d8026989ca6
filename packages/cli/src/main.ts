import manifest from '../package.json' with { type: 'json' }
import { parseArguments, withoutUrls } from './arguments.js'
import type { Command } from './commands/command.js'
import { copy } from './commands/copy.js'
import { evict } from './commands/evict.js'
import { exportEntries } from './commands/export.js'
import { importEntries } from './commands/import.js'
import { ls } from './commands/ls.js'
import { prune } from './commands/prune.js'
import { show } from './commands/show.js'
import { stats } from './commands/stats.js'
import { verify } from './commands/verify.js'
import { Exit, exitCodeOf, Failure, messageOf, usageError } from './failure.js'
import { COMMON_OPTIONS, commandHelp, overview } from './help.js'
import { Stores } from './stores/stores.js'
import { type Io, Terminal } from './terminal/terminal.js'

const COMMANDS = new Map<string, Command>(
  Object.entries({
    ls,
    show,
    stats,
    evict,
    prune,
    verify,
    export: exportEntries,
    import: importEntries,
    copy,
  }),
)

/** Runs one command line, and resolves with its exit code. */
export async function main(args: string[], io: Io): Promise<number> {
  const terminal = new Terminal(io)
  try {
    return await dispatch(args, terminal)
  } catch (error) {
    const message = io.signal.aborted && !(error instanceof Failure) ? 'Interrupted.' : messageOf(error)
    terminal.warn(withoutUrls(message, args))
    return io.signal.aborted ? Exit.interrupted : exitCodeOf(error)
  } finally {
    terminal.progress.clear()
  }
}

async function dispatch(args: string[], terminal: Terminal): Promise<number> {
  const { options, positionals } = parseArguments(args)
  const [name = 'help', ...given] = positionals
  const topic = name === 'help' ? (given[0] ?? '') : name
  const command = COMMANDS.get(topic)
  if (!command && topic) throw usageError(`"${topic}" is not a command.`)
  if (options.version || options.help || name === 'help' || !command) {
    const help = command ? commandHelp(topic, command) : overview(COMMANDS)
    await terminal.print(options.version ? manifest.version : help)
    return Exit.ok
  }

  const allowed: string[] = [...command.options, ...COMMON_OPTIONS]
  const stray = Object.keys(options).find((option) => !allowed.includes(option))
  if (stray) throw usageError(`${name} does not take --${stray}.`)
  const [location, ...operands] = given
  const [least, most] = command.operands
  if (location === undefined || operands.length < least || operands.length > most)
    throw usageError(`Usage: rxstash ${name} ${command.usage}.`)

  const stores = new Stores()
  try {
    return await command.run({ location, operands, options, stores, terminal })
  } finally {
    await stores.close()
  }
}
