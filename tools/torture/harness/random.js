import { hash } from 'node:crypto'

/** Choices that follow from a seed. The moments at which they strike are still up to the scheduler. */
export function seeded(seed) {
  let draws = 0
  const below = (limit) => parseInt(hash('sha1', `${seed} ${draws++}`).slice(0, 8), 16) % limit
  return { below, pick: (choices) => choices[below(choices.length)] }
}
