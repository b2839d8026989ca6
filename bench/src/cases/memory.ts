import type { Case, Side } from '../harness/case.js'
import { scaled } from '../harness/mode.js'
import { runProgram } from '../harness/programs.js'
import { scratchDirectory } from '../harness/scope.js'
import { storeNames } from '../workload/stores.js'

/** A program that is given `args`, a new directory and `size`, and prints megabytes. */
function programSide(program: string, args: string[], size: number): Side {
  const measure = async (): Promise<number> =>
    Number(await runProgram(program, [...args, scratchDirectory(), String(scaled(size))], ['--expose-gc']))
  return { name: 'rxstash', measure }
}

/** What a cache holds on to, and what it needs at its peak. */
export const memoryCases: Case[] = [
  {
    name: 'subscriptions',
    title: 'heap left by a million subscriptions',
    unit: 'MB',
    rounds: 1,
    warmUps: 0,
    targets: [{ kind: 'limit', atMost: 1 }],
    open: () => [programSide('heap-after-subscriptions', [], 1e6)],
  },
  ...storeNames.map((store): Case => ({
    name: `${store.toLowerCase()}-peak`,
    title: `${store}: peak for writing and reading 50 MB of bytes`,
    unit: 'MB',
    rounds: 3,
    warmUps: 0,
    targets: [{ kind: 'limit', atMost: 200 }],
    open: () => [programSide('peak-memory', [store], 50e6)],
  })),
]
