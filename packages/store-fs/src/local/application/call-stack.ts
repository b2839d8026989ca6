import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The scripts on the call stack, innermost first, without Node's own. Evaluated code may have any name, or none. */
export function scriptsOnStack(depth: number): string[] {
  return callSites(depth).flatMap((site) => {
    const script = site.getFileName() ?? (site.isEval() ? '' : undefined)
    return script === undefined || /^(?:node:|native$)/.test(script) ? [] : [script]
  })
}

/** The path of a script, if it is a file. */
export function pathOf(script: string): string | undefined {
  if (script.startsWith('file:')) return fileURLToPath(script)
  return isAbsolute(script) ? script : undefined
}

function callSites(depth: number): NodeJS.CallSite[] {
  const before: Record<string, unknown> = {
    stackTraceLimit: Error.stackTraceLimit,
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace'),
  }
  const holder: { stack?: unknown } = {}
  // Unlike an assignment, this does not throw where `Error` is frozen.
  Reflect.set(Error, 'stackTraceLimit', depth)
  Reflect.set(Error, 'prepareStackTrace', (_: unknown, sites: unknown) => sites)
  try {
    Error.captureStackTrace(holder, scriptsOnStack)
    const { stack } = holder
    return Array.isArray(stack) ? (stack as NodeJS.CallSite[]) : []
  } finally {
    for (const name in before) Reflect.set(Error, name, before[name])
  }
}
