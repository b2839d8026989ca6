import { setImmediate } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { describeBindings, put, textOf } from './bindings.js'

describeBindings('a read', ({ open }) => {
  it("answers at once at every stage of other keys' writes", async () => {
    const store = open()
    await put(store, 'hot', 'value')
    const writes = Promise.all(Array.from({ length: 1200 }, (_, index) => put(store, String(index), 'x')))
    do expect(textOf(store, 'hot')).toBe('value')
    while (!(await Promise.race([writes, setImmediate()])))
  })
})
