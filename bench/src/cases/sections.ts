import type { Case } from '../harness/case.js'
import { peerCases } from './peers.js'

/** The cases, under the name of their table in docs/performance.md. */
export const sections: Record<string, Case[]> = { peers: peerCases }
