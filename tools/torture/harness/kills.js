import { setTimeout as sleep } from 'node:timers/promises'
import { auditLeftovers, auditStore, auditViews } from './audits.js'
import { History } from './history.js'
import { seeded } from './random.js'
import { startWorker } from './workers.js'
import { act, KEYS, callersOf, WORKER_INDEXES } from './workload.js'

/** Longer than any lease or lock is honoured. */
const PAUSE_MS = 2700

export const noCounts = () => ({ kills: 0, 'kills in mid-call': 0, pauses: 0, calls: 0, audits: 0 })

/** Kills and pauses four busy workers on one directory, and audits it each time. Throws at the first fault. */
export async function tortureDirectory(
  { program, directory, kind, seed, kills, pauses },
  counts = noCounts(),
) {
  const random = seeded(seed)
  const history = new History()
  const everyone = []
  const start = () => everyone[everyone.push(startWorker(program, { kind, options: { directory } })) - 1]
  const workers = WORKER_INDEXES.map(start)
  const witness = start()
  let spare = start()
  let isPaused = false

  /** Keeps the workers busy until `strike` is over, and then lets them finish their calls. */
  async function underLoad(strike) {
    let isOver = false
    const drive = async (index, caller) => {
      const choices = seeded(`${seed} ${counts.audits} ${caller}`)
      for (const worker = workers[index]; !isOver && worker === workers[index]; counts.calls++) {
        await act(worker, caller, history, choices)
        if (isPaused) await sleep(choices.below(150))
      }
    }
    const callers = WORKER_INDEXES.flatMap((index) => callersOf(index).map((caller) => drive(index, caller)))
    const stop = () => (isOver = true)
    await Promise.all([...callers, strike().finally(stop)]).finally(stop)
    await auditStore(witness, history, kind)
    counts.audits++
  }

  async function kill() {
    await sleep(5 + random.below(60))
    const index = random.pick(WORKER_INDEXES)
    const victim = workers[index]
    workers[index] = spare
    if (victim.isBusy) counts['kills in mid-call']++
    await victim.kill()
    counts.kills++
  }

  async function pause() {
    await sleep(20 + random.below(40))
    // Two at once, for twice the chance that one holds the lock.
    const victims = [random.pick(workers.slice(0, 2)), random.pick(workers.slice(2))]
    for (const victim of victims) victim.signal('SIGSTOP')
    isPaused = true
    await sleep(PAUSE_MS)
    isPaused = false
    for (const victim of victims) victim.signal('SIGCONT')
    counts.pauses += victims.length
  }

  try {
    await Promise.all(everyone.map(({ ready }) => ready))
    await witness.ask('observe', { keys: KEYS })
    for (let round = 1; round <= kills; round++) {
      const next = start()
      await spare.ready
      await underLoad(kill)
      spare = next
      if (round % 20 === 0) await auditViews(witness, KEYS)
    }
    while (counts.pauses < pauses) await underLoad(pause)
    await auditViews(witness, KEYS)
    for (const worker of [...workers, witness]) {
      const reported = await worker.ask('reported')
      if (reported.length > 0) throw new Error(`A sound store reported: ${reported.join(' ')}`)
    }

    // The spare has yet to open the store, so it finds it as after a crash of the whole application.
    await Promise.all([spare.ready, ...[...workers, witness].map((worker) => worker.kill())])
    await auditStore(spare, history, kind)
    await auditLeftovers(spare, directory)
    return counts
  } finally {
    await Promise.all(everyone.map((worker) => worker.kill()))
  }
}
