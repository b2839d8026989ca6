import { describe, expect, test } from 'vitest'
import { tempDirectory } from '../../../../test/support/directories.js'
import { runProgram, startProgram, writeProgram } from '../../../../test/support/programs.js'
import { newTask } from './task-client.js'
import { type Request, startTaskServer } from './task-server.js'

const file = (path: string) => JSON.stringify(new URL(path, import.meta.url))
const isWrite = ({ method }: Request) => method !== 'GET'

describe.each(['fsStore', 'lmdbStore'])('processes that share an %s', (store) => {
  /** A server, and programs whose `tasks` are kept in one directory. */
  async function setUp() {
    const server = await startTaskServer()
    const directory = tempDirectory()
    const write = (body: string) =>
      writeProgram(`
        import { once } from 'node:events'
        import { lmdbStore } from ${file('../../../store-lmdb/dist/index.js')}
        import { syncAll, syncedCollection } from ${file('../../dist/index.js')}
        import { marked, newTask, taskOptions } from ${file('task-client.js')}
        const cache = createCache({ store: ${store}({ directory: input.directory }), converter: msgpackConverter() })
        const tasks = syncedCollection(cache.group('tasks'), taskOptions(input.url, input.name))
        const local = () => rx.firstValueFrom(tasks.observeAll())
        const status = () => rx.firstValueFrom(tasks.observeStatus())
        const signal = () => once(process.stdin.resume(), 'end')
        ${body}
      `)
    const options = (name: string) => ({ input: { directory, url: server.url, name } })
    return {
      server,
      start: (body: string, name = 'first') => startProgram(write(body), options(name)),
      run: (body: string, name = 'last') => runProgram(write(body), options(name)),
      marks: () => server.table.all().map((task) => task.marks),
    }
  }

  async function kill({ child, ended }: ReturnType<typeof startProgram>) {
    child.kill('SIGKILL')
    await ended
  }

  test('an edit whose sender is killed is resent under its key, and the next edit follows its id', async () => {
    const { server, start, run, marks } = await setUp()
    const response = server.hold('outbound', isWrite)
    const first = start(`
      const task = await tasks.insert(newTask('A'))
      await tasks.update(marked(task, 'B'))
      print('queued')
      await tasks.flush()
    `)
    const { key } = await response.reached
    await first.untilPrinted('queued')
    await kill(first)

    const [tasks] = await run(`await tasks.flush(); print(await local())`)

    const inserts = server.writes().filter(({ method }) => method === 'POST')
    expect(inserts.map((request) => [request.client, request.key])).toEqual([
      ['first', key],
      ['last', key],
    ])
    expect(server.table.misusedKeys).toEqual([])
    expect(marks()).toEqual([['A', 'B']])
    expect(tasks).toEqual(server.table.all())
  })

  test('an edit that another process makes while the one before is being acknowledged is sent', async () => {
    const { server, start, marks } = await setUp()
    server.table.insert(newTask('start'))
    const response = server.hold('outbound', isWrite)
    const edit = (mark: string) => `
      await tasks.update(marked((await local())[0], '${mark}'))
      print('queued')
      await tasks.flush()
    `
    const first = start(`await tasks.pull(); ${edit('A')}`)
    await response.reached
    const second = start(edit('B'), 'second')
    await second.untilPrinted('queued')
    response.release('deliver')

    for (const { ended } of [first, second]) expect(await ended).toMatchObject({ code: 0, stderr: '' })
    expect(marks()).toEqual([['start', 'A', 'B']])
  })

  test('two processes drain one at a time', async () => {
    const { server, start, marks } = await setUp()
    const sending: string[] = []
    const overlaps: string[] = []
    server.network.inbound = async ({ client }) => {
      if (sending.some((other) => other !== client)) overlaps.push(client)
      sending.push(client)
      await new Promise((resolve) => setTimeout(resolve, 10))
      sending.splice(sending.indexOf(client), 1)
      return 'deliver' as const
    }
    const programs = ['first', 'second'].map((name) =>
      start(
        `print('ready')
        await signal()
        for (let n = 0; n < 15; n++) await tasks.insert(newTask(input.name + n))
        await tasks.flush()`,
        name,
      ),
    )
    for (const program of programs) await program.untilPrinted('ready')
    for (const { child } of programs) child.stdin.end()

    for (const { ended } of programs) expect(await ended).toMatchObject({ code: 0, stderr: '' })
    expect(overlaps).toEqual([])
    expect(server.writes()).toHaveLength(30)
    expect(new Set(marks().flat()).size).toBe(30)
  })

  test('a waiting process takes over from a killed drainer', async () => {
    const { server, start, marks } = await setUp()
    const request = server.hold('inbound', isWrite)
    const first = start(`await tasks.insert(newTask('A')); await tasks.flush()`)
    const { key } = await request.reached
    const second = start(
      `await tasks.insert(newTask('B')); print('queued'); await tasks.flush(); print((await status()).pending)`,
      'second',
    )
    await second.untilPrinted('queued')
    expect(server.writes().filter(({ client }) => client === 'second')).toEqual([])
    await kill(first)

    expect(await second.ended).toEqual({ code: 0, stderr: '', printed: ['queued', []] })
    expect(server.writes()).toContainEqual(expect.objectContaining({ client: 'second', key }))
    expect(marks().flat().sort()).toEqual(['A', 'B'])
  })

  test('a pull that is killed between pages resumes without a gap', async () => {
    const { server, start, run } = await setUp()
    for (let n = 0; n < 12; n++) server.table.insert(newTask(`task ${n}`))
    const thirdPage = server.hold('outbound', ({ url }) => url.searchParams.get('cursor') === '6')
    const first = start(`await tasks.pull()`)
    await thirdPage.reached
    await kill(first)
    server.table.remove('task-1')

    const [before, tasks] = await run(`
      print('syncedAt is ' + (await status()).syncedAt)
      await tasks.pull()
      print(await local())
    `)

    expect(before).toBe('syncedAt is undefined')
    expect(new Set(tasks as unknown[])).toEqual(new Set(server.table.all()))
    const resumedAt = server.requests.find(({ client }) => client === 'last')!.url.searchParams.get('cursor')
    expect(['3', '6']).toContain(resumedAt)
  })

  test('a process with nothing left to do exits without closing anything', async () => {
    const { run, marks } = await setUp()
    expect(await run(`print(await local())`)).toEqual([[]])
    await run(`await tasks.insert(newTask('A')); await rx.lastValueFrom(syncAll([tasks]))`)
    await run(
      `await rx.firstValueFrom(syncAll([tasks], { every: '1h' }).pipe(rx.filter(({ done }) => done)))`,
    )
    expect(marks()).toEqual([['A']])
  })
})
