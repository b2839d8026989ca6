import { isUtf8 } from 'node:buffer'
import { failure } from '../connection/failures.js'
import type { Router } from '../connection/router.js'

const PAGE_SIZE = '1000'
const MAX_PASSES = 5

/**
 * The names on every primary that begin with `start`, a page at a time.
 *
 * @param router - Asked for each page, since the store may be closed between two.
 */
export async function* scan(router: () => Router, start: string): AsyncGenerator<string[]> {
  const pattern = `${start.replace(/[\\*?[\]]/g, '\\$&')}*`
  let topology = await router().currentTopology()
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    for (const primary of topology.primaries) {
      let cursor = '0'
      do {
        const parameters = [cursor, 'MATCH', pattern, 'COUNT', PAGE_SIZE]
        const reply = await router().withPrimary(primary, (connection) => connection.send('scan', parameters))
        const [next, names] = reply as [Buffer, Buffer[]]
        cursor = String(next)
        yield names.filter((name) => isUtf8(name)).map(String)
      } while (cursor !== '0')
    }
    // A slot that moved meanwhile may have gone to a node that was already scanned.
    const { signature } = topology
    topology = await router().currentTopology()
    if (topology.signature === signature) return
  }
  throw failure('the cluster', 'RESHARDING')
}
