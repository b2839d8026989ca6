// What the process was started with.
import { isAbsolute, resolve } from 'node:path'
import { isMainThread } from 'node:worker_threads'
import { realPath, resolveModule } from './resolve.js'

const EVAL_FLAG = /^(?:-p?e|-p|--eval|--print)(?:=|$)/
const FLAG_WITH_MODULE = /^(?:-r|--require|--import|--(?:experimental-)?loader|--env-file)$/
/** pm2 starts every application on a machine through this one script. */
const PM2_LAUNCHER = /[\\/]pm2[\\/]lib[\\/]ProcessContainer\w*\.js$/
/** Where Bun says that the scripts inside an executable lie. */
const EMBEDDED = /^(?:\/\$bunfs\/|[A-Z]:[\\/]~BUN[\\/])/

/** Taken at import, so that a later `chdir` moves nothing. */
export const startDirectory: string | undefined = workingDirectory()

/** A script, and the arguments after it. */
export interface Command {
  /** Its real path. */
  readonly script: string
  /** Its path as it was given, made absolute. */
  readonly given: string
  readonly args: readonly string[]
}

export function workingDirectory(): string | undefined {
  try {
    return process.cwd()
  } catch {
    // It has been deleted.
    return undefined
  }
}

/** Whether the program is one executable with its runtime. */
export function isCompiled(): boolean {
  return EMBEDDED.test(process.argv[1] ?? '') || 'pkg' in process || isSingleExecutable()
}

export function isSingleExecutable(): boolean {
  const sea = (process as Partial<NodeJS.Process>).getBuiltinModule?.('node:sea')
  return sea?.isSea() ?? false
}

/** The script that this thread was started with. The REPL and `node -e` have none. */
export function threadCommand(): Command | undefined {
  return process.execArgv.some((flag) => EVAL_FLAG.test(flag)) ? undefined : commandOf(process.argv.slice(1))
}

/** In a worker thread, the script of the main thread, if it can still be found. */
export function mainThreadCommand(): Command | undefined {
  if (isMainThread) return undefined
  const words = commandLine().slice(1)
  const at = words.findIndex(
    (word, index) =>
      !word.startsWith('-') &&
      !process.execArgv.includes(word) &&
      !FLAG_WITH_MODULE.test(words[index - 1] ?? ''),
  )
  if (at < 0 || words.slice(0, at).some((flag) => EVAL_FLAG.test(flag))) return undefined
  const command = commandOf(words.slice(at))
  return command && realPath(command.script) ? command : undefined
}

function commandOf([first, ...args]: string[]): Command | undefined {
  const path = PM2_LAUNCHER.test(first ?? '') ? process.env.pm_exec_path : first
  if (!path || path === '-' || (!isAbsolute(path) && !startDirectory)) return undefined
  const given = resolve(startDirectory ?? '', path)
  // This follows links, and finds `app.js` for `node app`. It fails if the script has been removed since it started.
  return { script: resolveModule(given, process.execPath) ?? realPath(given) ?? given, given, args }
}

/** A worker's `argv` is its own. Only the diagnostic report tells it how the process was started. */
function commandLine(): string[] {
  try {
    const report = process.report as NodeJS.ProcessReport & { excludeNetwork: boolean }
    const { excludeNetwork } = report
    // Otherwise it looks up the name of each socket's peer.
    report.excludeNetwork = true
    try {
      return (report.getReport() as { header: { commandLine?: string[] } }).header.commandLine ?? []
    } finally {
      report.excludeNetwork = excludeNetwork
    }
  } catch {
    return []
  }
}
