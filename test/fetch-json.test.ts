import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { root } from '../scripts/workspaces.js'
import { tempDirectory } from './support/directories.js'
import { serve } from './support/serve.js'
import { run } from './run.js'

const FROM_NETWORK = /^From +the network/m
const FROM_FILE = /^From +the local file, with no request/m

/** Returns a function that runs the program of `npm start`. Its runs share a new cache. */
function program() {
  const env = { RXSTASH_DIR: tempDirectory() }
  return (...args) =>
    run(process.execPath, [join(root, 'examples/fetch-json/dist/main.js'), ...args], { env })
}

const summaryOf = ({ stdout }) => /^Summary +(.*)\nFrom /ms.exec(stdout)[1].split(/\n +/)

describe('npm start', () => {
  test('fetches the countries once, and then reads them from the file', async () => {
    const start = program()
    const [first, second] = [await start(), await start()]

    expect(first).toEqual({ code: 0, stdout: expect.stringMatching(FROM_NETWORK), stderr: '' })
    expect(second).toEqual({ code: 0, stdout: expect.stringMatching(FROM_FILE), stderr: '' })
    expect(summaryOf(first)[0]).toBe('an array of 250 items')
    expect(summaryOf(second)).toEqual(summaryOf(first))
    expect(second.stdout).toMatch(/^Data .*ODbL/m)
    expect(second.stdout).toMatch(/^Time +\d+\.\d ms$/m)
  })

  test('requests each URL once, as it was written, and does not print its query', async () => {
    const server = await serve((request) => ({ body: `{"request":${request}}` }))
    const start = program()
    const url = `${server.url}/a/:b/?token=secret&flag&q={x}`

    const runs = [await start(url), await start(`${url}#part`), await start(`${url}&page=2`)]

    expect(runs.map((result) => summaryOf(result)[1])).toEqual(['request: 1', 'request: 1', 'request: 2'])
    const path = '/a/:b/?token=secret&flag&q=%7Bx%7D'
    expect(server.requests).toEqual([path, `${path}&page=2`])
    expect(JSON.stringify(runs)).not.toContain('secret')
  })

  test('replaces the saved value on --refresh, and keeps it if that fails', async () => {
    const server = await serve((request) => ({ body: String(request) }))
    const start = program()
    await start(server.url)

    expect(summaryOf(await start(server.url, '--refresh'))).toEqual(['2'])
    await server.stop()
    expect(await start('-r', server.url)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('ECONNREFUSED'),
    })
    expect(summaryOf(await start(server.url))).toEqual(['2'])
  })

  test.each([
    ['null', ['null']],
    ['[]', ['an array of 0 items']],
    ['\uFEFF{"a":[1]}', ['an object with 1 field', 'a: [1]']],
    ['[1,2,3,4,5,6,7]', ['an array of 7 items', '1', '2', '3', '4', '5', 'and 2 more']],
    [`"a${'🧮'.repeat(50)}"`, [`"a${'🧮'.repeat(43)}…`]],
    [
      JSON.stringify({ '\x1b[2J\n': '\x9b\x7f\u202e' }),
      ['an object with 1 field', String.raw`\u001b[2J\u000a: "\u009b\u007f\u202e"`],
    ],
  ])('summarizes JSON that is labelled as text (case %#)', async (body, summary) => {
    const server = await serve(() => ({ type: 'text/plain', body }))
    expect(summaryOf(await program()(server.url))).toEqual(summary)
  })

  test.each([
    ['an HTTP error', { status: 404, body: '{}' }, /answered 404/],
    ['a page', { type: 'text/html', body: '<p>Sign in</p>' }, /text\/html.*not valid JSON/],
    ['an empty response', { status: 204 }, /empty/],
  ])('reports %s in one line, and saves nothing', async (_name, answer, message) => {
    const server = await serve((request) => (request === 1 ? answer : { body: '1' }))
    const start = program()

    const failure = await start(server.url)
    expect(failure).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(/^Error: .*\n$/) })
    expect(failure.stderr).toMatch(message)
    expect((await start(server.url)).stdout).toMatch(FROM_NETWORK)
  })

  test.each([
    [['data.json'], 'must be http or https'],
    [['file:///data.json'], 'must be http or https'],
    [['http://ada:secret@127.0.0.1/'], 'must not hold a user or a password'],
    [['a', 'b'], 'Give one URL, not 2'],
    [['--fresh'], 'no option --fresh'],
    [['--refresh=no'], '--refresh takes no value'],
  ])('refuses the arguments %j', async (args, message) => {
    const result = await program()(...args)
    expect(result).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) })
    expect(result.stderr).not.toContain('secret')
  })

  test('explains itself on --help', async () => {
    expect(await program()('--help')).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^Usage: /),
      stderr: '',
    })
  })
})
