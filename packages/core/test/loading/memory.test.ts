import { expect, it } from 'vitest'
import { runProgram, writeProgram } from '../../../../test/support/programs.js'

it('keeps no past load alive while a view stays open', async () => {
  const program = writeProgram(`
    import { setImmediate } from 'node:timers/promises'
    import { setFlagsFromString } from 'node:v8'
    import { runInNewContext } from 'node:vm'
    import { memoryStore, observeResource } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url))}
    const entry = createCache({ store: memoryStore(), converter: msgpackConverter() }).value('k', { ttl: 0 })
    const resource = observeResource(entry, rx.of(0)).subscribe()
    const sources = []
    for (let round = 0; round < 20; round++) {
      const source$ = rx.of(round)
      sources.push(new WeakRef(source$))
      await rx.firstValueFrom(source$.pipe(cacheTo(entry)))
    }
    await setImmediate()
    setFlagsFromString('--expose-gc')
    runInNewContext('gc')()
    print(sources.filter((source) => source.deref()).length)
    resource.unsubscribe()
  `)
  const [kept] = await runProgram(program)
  expect(kept).toBeLessThan(4)
})
