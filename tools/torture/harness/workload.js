import { KILLED } from './workers.js'

export const WORKER_INDEXES = [0, 1, 2, 3]
const GROUPS = ['a', 'b']
const keysIn = (group) => ['x', 'y', 'pinned'].map((name) => `${group}/${name}`)
const SHARED = GROUPS.flatMap(keysIn)
const ownKey = (caller) => `own/${caller}`
/** Each worker runs two sequences of calls at once. */
export const callersOf = (index) => [`${index}a`, `${index}b`]
export const KEYS = [...SHARED, ...WORKER_INDEXES.flatMap(callersOf).map(ownKey)]

let lastId = 0

/** Has `worker` make one random call, and checks its answer against the history. */
export async function act(worker, caller, history, { below, pick }) {
  const [key, group, id] = [pick(SHARED), pick(GROUPS), ++lastId]

  async function write(command, input, keys, written) {
    const { place, acknowledge } = history.begin(keys, written)
    if ((await worker.ask(command, input)) === KILLED) place()
    else acknowledge()
  }

  async function load(key, strategy) {
    const { place, acknowledge } = history.begin([key], id)
    // Most do not sit out the lease of a killed loader, which would leave little time for anything else.
    const maxWait = strategy === 'cache-first' && below(12) > 0 ? 100 : 30_000
    const emitted = await worker.ask('load', { key, id, strategy, maxWait, ms: below(12) }, place)
    place()
    if (emitted === KILLED) return
    if (emitted === 'torn' || (strategy === 'network-only' && emitted !== id)) {
      throw new Error(`Loss: load ${id} of ${key} gave ${emitted}.`)
    }
    // Nothing can supersede a load of the caller's own key, so there, emitted means stored.
    if (key === ownKey(caller)) acknowledge()
  }

  async function get() {
    const start = history.now()
    const found = await worker.ask('get', { key })
    if (found !== KILLED) history.checkRead(key, found, start)
  }

  async function count() {
    const check = history.beginCount(caller)
    const counted = await worker.ask('count', { caller })
    if (counted !== KILLED) check(counted)
  }

  const set = (key) => write('set', { key, id }, [key], id)
  await pick([
    get,
    get,
    count,
    count,
    () => set(key),
    () => set(key),
    () => set(ownKey(caller)),
    () => load(key, 'cache-first'),
    () => load(key, 'network-only'),
    () => load(ownKey(caller), 'network-only'),
    () => write('evict', { key }, [key], null),
    () => write(pick(['evictAll', 'evictTag']), { group }, keysIn(group), null),
    () => worker.ask(pick(['prune', 'reopen'])),
  ])()
}
