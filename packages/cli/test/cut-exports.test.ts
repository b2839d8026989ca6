import { expect, test } from 'vitest'
import { application, keysIn, rxstash } from './command.js'

/** The lines of an export, each with its line end. */
async function exportOf(...keys) {
  const { cache, directory } = application()
  for (const key of keys) await cache.group('g').value(key).set(key)
  await cache.value('outside').set(0)
  return (await rxstash(['export', directory, '--group', 'g'])).stdout.split(/(?<=\n)/)
}

async function importLines(lines, ...options) {
  const { cache, directory } = application()
  await cache.value('old').set(0)
  const { code, stderr } = await rxstash(['import', directory, ...options], {
    input: [Buffer.from(lines.join(''))],
  })
  return { code, stderr, added: (await keysIn(directory)).filter((key) => key !== 'old') }
}

const refused = (reason) => ({ code: 1, stderr: expect.stringContaining(reason), added: [] })
const imported = (...added) => ({ code: 0, stderr: '', added })

test('an export that is cut at any line end imports nothing', async () => {
  const lines = await exportOf('a', 'b')
  expect(lines.slice(2)).toEqual(['{"entries":2}\n'])
  expect(await importLines([])).toEqual(refused('The input is empty.'))
  expect(await importLines(lines.slice(0, 1))).toEqual(refused('ends after 1 entry without the count'))
  expect(await importLines(lines.slice(0, 2))).toEqual(refused('ends after 2 entries without the count'))
  expect(await importLines(lines.slice(1))).toEqual(refused('holds 1 entry but was exported with 2 entries'))
  expect(await importLines(lines)).toEqual(imported('g/a', 'g/b'))
})

test('an export of nothing is whole', async () => {
  expect(await importLines(await exportOf())).toEqual(imported())
})

test('exports may be joined and sorted, but none of them cut', async () => {
  const [one, other] = [await exportOf('a'), await exportOf('b', 'c')]
  expect(await importLines([...one, ...other].sort())).toEqual(imported('g/a', 'g/b', 'g/c'))
  expect(await importLines([...one, other[0]])).toEqual(refused('add --partial'))
  expect(await importLines([one[0], ...other])).toEqual(refused('add --partial'))
})

test('--partial takes chosen lines, with or without the count, and still checks each', async () => {
  const lines = await exportOf('a', 'b')
  const chosen = lines.find((line) => line.includes('"g/b"'))
  expect(await importLines([chosen], '--partial')).toEqual(imported('g/b'))
  expect(await importLines([chosen, lines.at(-1)], '--partial')).toEqual(imported('g/b'))
  expect(await importLines([chosen, chosen.slice(0, -9)], '--partial')).toEqual(
    refused('Line 2 is not valid'),
  )
})

test.each(['"0"', '-1', '0.5', 'null'])('the count %s is refused', async (count) => {
  expect(await importLines([`{"entries":${count}}`])).toEqual(refused('Line 1 has a count of "entries"'))
})
