import { createHash } from 'node:crypto'

export function seededRandom(seed: string) {
  let drawn = 0
  return () => createHash('sha256').update(`${seed}/${drawn++}`).digest().readUInt32BE() / 2 ** 32
}
