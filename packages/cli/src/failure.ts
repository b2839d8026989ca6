/** The exit codes. docs/cli.md and the help list them. */
export const Exit = { ok: 0, failed: 1, usage: 2, notFound: 3, damage: 4, interrupted: 130 } as const

/** Ends the command with a message and an exit code. */
export class Failure extends Error {
  constructor(
    readonly exitCode: number,
    message: string,
  ) {
    super(message)
  }
}

/** A mistake in the command line. */
export function usageError(message: string): Failure {
  return new Failure(Exit.usage, `${message} See rxstash --help.`)
}

export function exitCodeOf(error: unknown): number {
  if (error instanceof Failure) return error.exitCode
  const code = codeOf(error)
  if (code === 'INVALID_OPTION' || code === 'KEY_TOO_LONG') return Exit.usage
  return code === 'DAMAGED_RECORD' || code === 'UNREADABLE_DATABASE' ? Exit.damage : Exit.failed
}

export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined
}

export function messageOf(error: unknown): string {
  if ((Object(error) as NodeJS.ErrnoException).syscall === 'uv_cwd') {
    return 'The working directory has been deleted. Give absolute paths, or change to another directory.'
  }
  return error instanceof Error ? error.message : String(error)
}
