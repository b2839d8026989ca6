import { setTimeout } from 'node:timers/promises'
import { NetworkError } from '@rxstash/adapter-retrofit-like'
import type { Store } from '@rxstash/core'
import { syncedCollection, type SyncOptions } from '@rxstash/sync'
import { firstValueFrom, lastValueFrom } from 'rxjs'
import { onTestFinished } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { audit, type Journal } from './audit.js'
import { seededRandom } from './seeded-random.js'
import { marked, newTask, taskOptions } from './task-client.js'
import { startTaskServer } from './task-server.js'
import { refusedTitle, type Task } from './task-table.js'

export interface Scenario {
  seed: number
  /** Makes one client's place, and gives a function that opens it. */
  createStore: () => () => Store
  /** Spoils a client, to show that the audit notices. */
  sabotage?: (options: SyncOptions<Task>) => SyncOptions<Task>
}

const steps = 150
const lossRate = 0.15

function startClient(name: string, url: string, { createStore, sabotage = (options) => options }: Scenario) {
  const openStore = createStore()
  function open() {
    const { cache } = openCache(openStore())
    return { cache, tasks: syncedCollection<Task>(cache.group('tasks'), sabotage(taskOptions(url, name))) }
  }
  const client = {
    name,
    online: true,
    ...open(),
    /** What it has started and not waited for. */
    running: [] as Promise<unknown>[],
    async restart() {
      const { tasks, cache } = client
      Object.assign(client, { tasks: undefined })
      await tasks.close()
      await Promise.all(client.running.splice(0))
      await cache.close()
      Object.assign(client, open())
    },
  }
  onTestFinished(() => client.tasks?.close())
  return client
}

/**
 * Lets three clients edit the same tasks over a bad network, mends the network, and audits the result.
 * The seed fixes the dice for actions and losses. The sockets are real, so their interleaving still varies.
 */
export async function simulate(scenario: Scenario) {
  const random = seededRandom(`actions/${scenario.seed}`)
  const luck = seededRandom(`network/${scenario.seed}`)
  const pick = <T>(choices: T[]) => choices[Math.floor(random() * choices.length)]
  const server = await startTaskServer()
  const clients = ['a', 'b', 'c'].map((name) => startClient(name, server.url, scenario))
  const journal: Journal = { writes: [], removals: new Set() }
  const surprises: string[] = []

  async function badLink(request: { client: string }) {
    const lost = luck() < lossRate || !clients.find(({ name }) => name === request.client)!.online
    // A slow message arrives after others that were sent later.
    if (luck() < 0.3) await setTimeout(luck() * 30)
    return lost ? 'lose' : 'deliver'
  }
  Object.assign(server.network, { inbound: badLink, outbound: badLink })

  async function act(client: (typeof clients)[number], mark: string) {
    const { tasks } = client
    const task = pick(await firstValueFrom(tasks.observeAll()))
    const write = async (type: 'insert' | 'update', item: Task) => {
      await tasks[type](item)
      journal.writes.push(item)
    }
    const start = (work: Promise<unknown>) =>
      client.running.push(
        work.catch((error) => {
          const expected = error instanceof NetworkError || client.tasks !== tasks
          if (!expected) surprises.push(`failed for no fault of the network: ${error}`)
        }),
      )

    const roll = random() * 100
    if (roll < 10 || !task) await write('insert', newTask(mark, roll < 1 ? refusedTitle : mark))
    else if (roll < 48) await write('update', marked(task, mark))
    else if (roll < 52) await write('update', { ...marked(task, mark), title: refusedTitle })
    else if (roll < 55) await tasks.remove(task.id).then(() => journal.removals.add(task.marks[0]!))
    else if (roll < 73) start(tasks.pull())
    else if (roll < 76) start(lastValueFrom(tasks.getAll()))
    else if (roll < 80) start(lastValueFrom(tasks.getOne(task.id)))
    else if (roll < 86) start(tasks.flush())
    else if (roll < 94) client.online = random() < 0.7
    else await client.restart()
  }

  for (let step = 0; step < steps; step++) {
    const client = pick(clients)!
    await act(client, `${client.name}${step}`)
    await setTimeout(random() * 6)
  }

  Object.assign(server.network, { inbound: () => 'deliver', outbound: () => 'deliver' })
  for (const { tasks, running } of clients) {
    await Promise.all(running)
    // The first flush may join an attempt whose loss was already decided.
    await tasks.flush().catch(() => tasks.flush())
  }
  const states = []
  for (const { name, tasks } of clients) {
    await tasks.pull()
    const status = await firstValueFrom(tasks.observeStatus())
    states.push({ name, status, tasks: await firstValueFrom(tasks.observeAll()) })
  }
  return { faults: [...surprises, ...audit(journal, server.table, states)], journal, server, states }
}
