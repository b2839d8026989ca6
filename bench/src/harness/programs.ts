import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'

/** The built form of `src/programs/NAME.ts`. */
export function programPath(name: string): string {
  return join(import.meta.dirname, 'programs', `${name}.js`)
}

/** Runs a program to its end in a new process, and gives what it printed. */
export async function runProgram(name: string, args: string[], flags: string[] = []): Promise<string> {
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, programPath(name), ...args])
  return stdout.trim()
}
