import type { Case } from '../harness/case.js'
import { growthCases } from './growth.js'
import { memoryCases } from './memory.js'
import { peerCases } from './peers.js'
import { sizeCases } from './sizes.js'
import { syncCases } from './sync.js'

/** The cases, under the name of their table in docs/performance.md, in the order in which they run. */
export const sections: Record<string, Case[]> = {
  peers: peerCases,
  sizes: sizeCases,
  memory: memoryCases,
  sync: syncCases,
  growth: growthCases,
}
