/** A smoke run does a little of each case, to check its values. Its times mean nothing. */
export const isSmoke: boolean = process.env.RXSTASH_BENCH_SMOKE === '1'

/** `count`, or a hundredth of it in a smoke run. */
export function scaled(count: number): number {
  return isSmoke ? Math.ceil(count / 100) : count
}
