// Two installed copies count on one tally, each on the main thread and in worker threads that come and go.
import { once } from 'node:events'
import { isMainThread, Worker, workerData } from 'node:worker_threads'

async function count({ copy, config, caller, times }) {
  const commands = await (await import(copy)).openCommands(config)
  for (let done = 1; done <= times; done++) {
    await commands.count({ caller })
    if (done % 10 === 0) await commands.reopen()
  }
  return commands
}

if (isMainThread) {
  const { copies, config, times, threads } = JSON.parse(process.argv[2])
  const jobs = (caller) =>
    copies.map((copy, index) => ({ copy, config, times, caller: `${caller} ${index}` }))
  const inThread = (job) => once(new Worker(new URL(import.meta.url), { workerData: job }), 'exit')
  const [commands] = await Promise.all([
    ...jobs('main').map(count),
    ...(threads ? jobs('thread') : []).map(inThread),
  ])
  console.log(JSON.stringify(await commands.tally()))
} else await count(workerData)
