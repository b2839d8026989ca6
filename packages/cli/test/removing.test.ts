import { cacheTo } from '@rxstash/core'
import { defer, firstValueFrom, Subject } from 'rxjs'
import { expect, test, vi } from 'vitest'
import { application, json, keysIn, rxstash, spoil } from './command.js'

test.each([
  [['user/a'], ['top', 'user/inner/b', 'users/c']],
  [
    ['--group', 'user'],
    ['top', 'users/c'],
  ],
  [
    ['--tag', 't'],
    ['top', 'user/inner/b'],
  ],
  [
    ['--tag', 't', '--group', 'users'],
    ['top', 'user/a', 'user/inner/b'],
  ],
  [['--all'], []],
])('evict %j leaves %j', async (args, left) => {
  const { cache, directory } = application()
  await cache.value('top', { pinned: true }).set(1)
  await cache
    .group('user')
    .value('a', { tags: ['t'] })
    .set(1)
  await cache.group('user').group('inner').value('b').set(1)
  await cache
    .group('users')
    .value('c', { tags: ['t'] })
    .set(1)
  expect(await json('evict', directory, ...args)).toEqual({ evicted: 4 - left.length })
  expect(await keysIn(directory)).toEqual(left)
})

test.each([['g/k'], ['--group=g'], ['--tag=t'], ['--all']])(
  'a load is no entry, and evict %s revokes it',
  async (way) => {
    const { cache, directory } = application()
    const entry = cache.group('g').value('k', { tags: ['t'] })
    const source = new Subject()
    const loading = firstValueFrom(defer(() => source).pipe(cacheTo(entry)))
    await vi.waitUntil(() => source.observed, 20_000)
    expect(await keysIn(directory)).toEqual([])
    expect(await rxstash(['export', directory])).toEqual({ code: 0, stdout: '{"entries":0}\n', stderr: '' })
    expect(await json('evict', directory, way)).toEqual({ evicted: 0 })
    source.next('late')
    await loading
    expect(await entry.get()).toBeUndefined()
  },
)

test('evict says so when a key had no entry', async () => {
  const { cache, directory } = application()
  await cache.value('k').set(1)
  expect(await rxstash(['evict', directory, 'k', 'typo'])).toMatchObject({
    code: 3,
    stdout: 'Evicted 1 entry.\n',
  })
})

test('a file that has lost its key is evicted by the name that ls --group prints', async () => {
  const { cache, directory } = application()
  await cache.group('users').value('ada').set(1)
  await cache.group('users').value('grace').set(1)
  spoil(directory, 'users/ada', (bytes) => bytes.fill(0))
  const [name] = await keysIn(directory, '--group', 'users')
  expect(name).toMatch(/^users\/%d/)
  expect((await rxstash(['show', directory, name])).code).toBe(4)
  expect(await json('evict', directory, name)).toEqual({ evicted: 1 })
  expect(await keysIn(directory)).toEqual(['users/grace'])
})

test('prune trims only to a size that was given', async () => {
  const { cache, directory } = application({ maxSize: Infinity })
  await cache.value('beyond the default bound').set(new Uint8Array(101 * 2 ** 20))
  await cache.value('lapsed', { ttl: 0, keepStale: 0 }).set(1)
  await cache.value('pinned', { pinned: true }).set(1)
  expect(await json('prune', directory)).toEqual({ pruned: 1 })
  expect(await json('prune', directory, '--max-size', '1mb')).toEqual({ pruned: 1 })
  expect(await keysIn(directory)).toEqual(['pinned'])
})
