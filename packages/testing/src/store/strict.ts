import { type Case, cases } from '../cases/case.js'
import { checkEqual } from '../cases/checks.js'
import { put } from './entries.js'
import type { StoreFixture } from './fixture.js'

/** What the contract does not demand, but keeps a store's insides from its users. */
export const strictCases: Case<StoreFixture>[] = cases<StoreFixture>('strict', {
  async 'answers have only the fields that the contract names'({ store }) {
    const usage = ['bytes', 'entries', 'pinnedBytes']
    if (store.space) checkFields(await store.space.usage(), usage, 'the usage of a new store')
    await put(store, 'a', { tags: ['red'] })
    checkFields(await store.get('a'), ['bytes', 'revision'], 'what get gave')
    if (store.getSync) checkFields(store.getSync('a'), ['bytes', 'revision'], 'what getSync gave')
    if (!store.space) return
    checkFields(await store.space.usage(), usage, 'the usage')
    const [victim] = await store.space.victims(1, Date.now())
    checkFields(victim, ['key', 'revision', 'size'], 'a victim')
  },
})

function checkFields(answer: object | undefined, names: string[], what: string): void {
  checkEqual(Object.keys(answer ?? {}).sort(), names, `The fields of ${what}`)
}
