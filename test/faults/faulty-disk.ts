import fs from 'node:fs'
import { onTestFinished } from 'vitest'

export const ERRORS = ['ENOSPC', 'EIO', 'EACCES', 'EROFS', 'EMFILE'] as const
export type Fault = (typeof ERRORS)[number] | 'short'

export interface Plan {
  readonly fault: Fault
  /** How many calls pass first. Only reads and writes can be short, so only they count for that fault. */
  readonly after: number
  /** Whether every later call fails too. */
  readonly lasting: boolean
}

type Call = (...parameters: unknown[]) => unknown
const CALLS =
  'open close read write fstat futimes fchmod fsync stat utimes chmod rename unlink mkdir readdir rmdir rm'
const calls = fs as unknown as Record<string, Call>

/** Stands between `node:fs` and the real files under `root`, until the test ends. */
export function faultyDisk(root: string) {
  const descriptors = new Set<unknown>()
  let plan: Plan | undefined
  let passed = 0
  let failed: string[] = []

  function faultFor(name: string, [target]: unknown[]) {
    const isOurs = typeof target === 'string' ? target.startsWith(root) : descriptors.has(target)
    if (!plan || !isOurs || (plan.fault === 'short' && name !== 'read' && name !== 'write')) return undefined
    if (passed++ < plan.after || (failed.length > 0 && !plan.lasting)) return undefined
    failed.push(name)
    return plan.fault
  }

  function track(name: string, [target]: unknown[], result: unknown) {
    if (name === 'open' && String(target).startsWith(root)) descriptors.add(result)
  }

  /** Throws the planned error, or shortens the call's length. */
  function sabotage(name: string, parameters: unknown[]) {
    const fault = faultFor(name, parameters)
    if (name === 'close') descriptors.delete(parameters[0])
    if (fault === 'short') parameters[3] = Math.min(Math.ceil(Number(parameters[3]) / 2), shortLength(name))
    else if (fault) {
      // A close that fails has still freed its descriptor.
      if (name === 'close') closeSync(parameters[0] as number)
      throw Object.assign(new Error(`${fault}: ${name}`), { code: fault })
    }
  }

  const { closeSync } = fs
  const shortLength = (name: string) => (name === 'read' && failed.length === 1 ? 20 : Infinity)
  for (const name of CALLS.split(' ')) {
    const [inline, pooled] = [calls[`${name}Sync`], calls[name]]
    calls[`${name}Sync`] = (...parameters) => {
      sabotage(name, parameters)
      const result = inline(...parameters)
      track(name, parameters, result)
      return result
    }
    calls[name] = (...parameters) => {
      const done = parameters.pop() as Call
      try {
        sabotage(name, parameters)
      } catch (error) {
        return setImmediate(done, error)
      }
      return pooled(...parameters, (error: unknown, result: unknown) => {
        if (!error) track(name, parameters, result)
        done(error, result)
      })
    }
    onTestFinished(() => void Object.assign(calls, { [`${name}Sync`]: inline, [name]: pooled }))
  }

  return {
    descriptors,
    /** Gives the outcome of `work`, and the names of the calls that were made to fail. */
    async during<T>(planned: Plan, work: () => Promise<T>) {
      ;[plan, passed, failed] = [planned, 0, []]
      const [outcome] = await Promise.allSettled([work()])
      plan = undefined
      return { outcome, failed }
    },
  }
}
