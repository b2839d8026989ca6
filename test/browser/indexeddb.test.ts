import { readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { describeInChromium, launchProfile } from '../support/browser.js'
import { tempDirectory } from '../support/directories.js'
import { eventually, useSite } from './site.js'
import { getUser, observeUser, setUser } from './user-entry.js'

// The functions given to `evaluate` run in a tab, with the globals of library.js.
describeInChromium('IndexedDB in Chromium', () => {
  const site = useSite()
  async function profileOnDisk(directory) {
    const profile = await launchProfile(directory)
    onTestFinished(() => profile.close())
    return profile
  }

  test('passes every case of the conformance kit that applies', { timeout: 90_000 }, async () => {
    const tab = await site.oneTab()
    const outcomes = await tab.evaluate(async () => {
      let name
      const open = () => indexedDbStore({ name })
      const outcomes = []
      for (const each of storeSuite(open, { reopen: open, strict: true })) {
        name = each.name
        outcomes.push(await each.run().catch((error) => `${name}: ${error.message}`))
      }
      return outcomes
    })
    expect(outcomes.length).toBeGreaterThan(40)
    expect(
      outcomes.filter(
        (failure) => failure && !/: needs (getSync|keysWithTag|tidy|defaultMaxSize)$/.test(failure),
      ),
    ).toEqual([])
  })

  test('keeps a stale entry in use within maxEntries, and clears away one that has lapsed', async () => {
    const tab = await site.oneTab()
    const outcome = await tab.evaluate(async () => {
      await cache.value('token', { ttl: 0, keepStale: 20 }).set('old')
      await cache.value('home', { ttl: 0 }).set('page')
      await new Promise((resume) => setTimeout(resume, 30))
      openCache({ maxEntries: 10 })
      await cache.value(0).set(0)
      const hasToken = Boolean(await store.get('token'))
      for (let key = 1; key < 30; key++) {
        await cache.value(key).set(key)
        await cache.value('home').get()
      }
      return { hasToken, home: await cache.value('home').get(), usage: await cache.usage() }
    })
    expect(outcome).toEqual({
      hasToken: false,
      home: 'page',
      usage: { entries: expect.toBeOneOf([9, 10]), bytes: expect.any(Number), pinnedBytes: 0 },
    })
  })

  test('carries on when its database is deleted or the site data cleared', async () => {
    const tab = await site.oneTab({ memory: { maxSize: '1mb' } })
    const devtools = await tab.context().newCDPSession(tab)
    await observeUser(tab)
    for (const wipe of [
      () => tab.evaluate(() => settled(indexedDB.deleteDatabase('app'))),
      () => devtools.send('Storage.clearDataForOrigin', { origin: site.url, storageTypes: 'all' }),
    ]) {
      await setUser(tab, 'Ada')
      await eventually(tab, () => globalThis.shown, 'Ada')
      await wipe()
      await eventually(tab, () => globalThis.shown, 'nobody')
    }
    await setUser(tab, 'Bob')
    expect(await getUser(tab)).toBe('Bob')
  })

  test('fails a read whose transaction never ends because the site data was cleared', async () => {
    const tab = await site.oneTab()
    const devtools = await tab.context().newCDPSession(tab)
    await setUser(tab, 'Ada')
    await tab.evaluate(async () => {
      // Chromium loses these events about once in a thousand clearings.
      await new Promise((lost) => {
        for (const event of ['oncomplete', 'onabort'])
          Object.defineProperty(IDBTransaction.prototype, event, { set: lost })
        globalThis.reading = failure(cache.value('user').get())
      })
    })
    await devtools.send('Storage.clearDataForOrigin', { origin: site.url, storageTypes: 'all' })
    expect(await tab.evaluate(() => globalThis.reading)).toEqual(['STORE_FAILED', 'Error'])
  })

  test('leaves alone a database that is newer or not its own', async () => {
    const tab = await site.oneTab()
    const outcomes = await tab.evaluate(async () => {
      const outcomes = []
      for (const version of [1, 2]) {
        const db = await settled(indexedDB.open('app', version))
        outcomes.push([await failure(cache.value('user').set('Ada')), db.objectStoreNames.length])
        db.close()
      }
      return outcomes
    })
    expect(outcomes).toEqual([
      [['STORE_FAILED', 'NotFoundError'], 0],
      [['STORE_FAILED', 'VersionError'], 0],
    ])
  })

  test('gives up on a database that does not answer, writes nothing late, and recovers', async () => {
    const [holder, tab] = await site.twoTabs()
    await setUser(tab, 'Ada')
    await tab.evaluate(() => {
      const { setInterval } = globalThis
      globalThis.hurry = (on) => (globalThis.setInterval = on ? (run) => setInterval(run, 10) : setInterval)
    })
    async function expectStall() {
      const outcome = await tab.evaluate(() => {
        hurry(true)
        return failure(cache.value('user').set('late')).finally(() => hurry(false))
      })
      expect(outcome).toEqual(['STORE_FAILED', 'Error'])
    }

    await holder.evaluate(async () => {
      globalThis.db = await settled(indexedDB.open('app'))
      const entries = db.transaction('entries', 'readwrite').objectStore('entries')
      const hold = () => globalThis.released || (entries.get(0).onsuccess = hold)
      await settled(entries.get(0)).then(hold)
    })
    await expectStall()
    await holder.evaluate(() => (globalThis.released = true))
    expect(await getUser(tab)).toBe('Ada')

    await holder.evaluate(
      () => new Promise((resolve) => (indexedDB.deleteDatabase('app').onblocked = () => resolve())),
    )
    await expectStall()
    await holder.evaluate(() => db.close())
    expect(await getUser(tab)).toBeUndefined()
  })

  test('keeps to its layout, stores a view alone, and flushes what touches a pinned entry', async () => {
    const tab = await site.oneTab()
    const found = await tab.evaluate(async () => {
      const { put, delete: remove } = IDBObjectStore.prototype
      const durabilities = []
      const spy = (method) =>
        function (...args) {
          if (this.name === 'values') durabilities.push(this.transaction.durability)
          return method.apply(this, args)
        }
      Object.assign(IDBObjectStore.prototype, { put: spy(put), delete: spy(remove) })
      const bytes = new Uint8Array(1000).fill(7).subarray(10, 13)
      const hints = { tags: [], staleAt: 5, keepMs: Infinity, lease: false }
      const write = (revision, pinned) => store.set('k', { bytes, revision }, undefined, { ...hints, pinned })
      await write('a', true)
      await store.delete('k')
      await write('b', false)
      await write('c', true)
      await write('d', false)
      const db = await settled(indexedDB.open('app'))
      const read = (table) => settled(db.transaction(table).objectStore(table).getAll())
      const values = (await read('values')).map(({ buffer }) => [...new Uint8Array(buffer)])
      return { durabilities, version: db.version, entries: await read('entries'), values }
    })
    expect(found).toEqual({
      durabilities: ['strict', 'strict', 'relaxed', 'strict', 'strict'],
      version: 1,
      entries: [
        { entries: 1, bytes: 4, pinnedBytes: 0, mark: expect.any(Number) },
        {
          key: 'k',
          revision: 'd',
          size: 4,
          pinned: false,
          lease: false,
          staleAt: 5,
          writtenAt: expect.any(Number),
        },
      ],
      values: [[7, 7, 7]],
    })
  })

  test('treats a full quota as a full disk, and a lost file as one damaged entry', async () => {
    const directory = tempDirectory()
    let profile = await profileOnDisk(directory)
    let tab = await site.tab(profile)
    await tab.evaluate(async () => {
      const noise = () => crypto.getRandomValues(new Uint8Array(60_000)).join()
      await cache.value('large').set(noise() + noise())
      await cache.value('user', { pinned: true }).set('Ada')
      await cache.value('token').set('secret')
      await cache.close()
    })
    // The browser remembers how much room there was for as long as it runs.
    await profile.close()
    const files = readdirSync(directory, { recursive: true, withFileTypes: true })
      .filter((file) => file.isFile() && /indexeddb\.blob/.test(file.parentPath))
      .map((file) => join(file.parentPath, file.name))
    expect(files).toHaveLength(1)
    rmSync(files[0])

    profile = await profileOnDisk(directory)
    tab = await site.tab(profile)
    const devtools = await profile.newCDPSession(tab)
    await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.url, quotaSize: 1 })
    const whileFull = await tab.evaluate(async () => ({
      set: await failure(cache.value('user', { pinned: true }).set('Bob')),
      kept: await cache.value('user').get(),
      served: await load('new', rx.of('from the source')),
      reported: [errors[0]?.code, errors[0]?.cause.name],
      logout: await cache
        .value('token')
        .evict()
        .then(() => cache.value('token').get()),
      entries: (await store.space.usage()).entries,
      damaged: (await failure(cache.value('large').get()))[0],
    }))
    expect(whileFull).toEqual({
      set: ['STORE_FAILED', 'QuotaExceededError'],
      kept: 'Ada',
      served: 'from the source',
      reported: ['STORE_FAILED', 'QuotaExceededError'],
      logout: undefined,
      entries: 2,
      damaged: 'DAMAGED_RECORD',
    })

    await devtools.send('Storage.overrideQuotaForOrigin', { origin: site.url })
    const afterwards = await tab.evaluate(async () => {
      await load('large', rx.of('mended'))
      return [await cache.value('large').get(), (await store.space.usage()).entries]
    })
    expect(afterwards).toEqual(['mended', 2])
  })

  test('encryption, compression, the converters, the HTTP client and sync need no polyfill', async () => {
    const tab = await site.oneTab()
    const results = await tab.evaluate(async () => {
      const rich = new Map([[new Date(5), 2n ** 70n]])
      const converted = []
      for (const converter of [richJsonConverter(), msgpackConverter()]) {
        await cache.value('rich', { converter }).set(rich)
        converted.push([...(await cache.value('rich', { converter }).get())])
      }

      const api = createClient(
        { baseUrl: `${location.origin}/api`, fetch: cachingFetch(cache) },
        { user: get('/users/{login}').returns() },
      )
      const user = () => rx.firstValueFrom(api.user({ path: { login: 'ada' } }))
      const answers = [await user(), await user()]
      const httpEntries = (await store.space.usage()).entries - 1

      const sent = []
      const tasks = syncedCollection(cache.group('tasks'), {
        id: (task) => task.id,
        offline: 'queue',
        remote: { insert: async (task) => (sent.push(task), task) },
      })
      await tasks.insert({ id: 'milk' })
      await tasks.flush()

      const text = 'secret '.repeat(10_000)
      await cache.evictAll()
      openCache({ encrypt: { key: new Uint8Array(32).fill(1) }, compress: true })
      await cache.value('note').set(text)
      const encrypted = [(await cache.value('note').get()) === text, (await store.space.usage()).bytes < 2000]
      openCache({ encrypt: { key: 'another passphrase, long enough' } })
      const [wrongKey] = await failure(cache.value('note').get())
      return { converted, answers, cachedResponse: httpEntries > 0, sent, encrypted, wrongKey }
    })
    expect(results).toEqual({
      converted: Array(2).fill([[new Date(5), 2n ** 70n]]),
      answers: [{ call: 1 }, { call: 1 }],
      cachedResponse: true,
      sent: [{ id: 'milk' }],
      encrypted: [true, true],
      wrongKey: 'WRONG_KEY',
    })
  })
})
