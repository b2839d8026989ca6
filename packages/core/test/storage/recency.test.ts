import fc from 'fast-check'
import { expect, it } from 'vitest'
import { type MemoryCopy, MemoryTier } from '../../src/store/memory-tier.js'

const MAX_SIZE = 2000
const sizeOf = ({ content }: MemoryCopy) => content.payload.length + 401
const steps = fc.array(
  fc.tuple(
    fc.constantFrom('get', 'get', 'set', 'set', 'set', 'drop', 'clear'),
    fc.constantFrom('a', 'b', 'c', 'd', 'e', 'f'),
    fc.constantFrom(0, 99, 599, 1599, 1600),
  ),
  { maxLength: 60, size: 'max' },
)

it('keeps the most recently used copies that fit, as a sorted list would', () => {
  fc.assert(
    fc.property(steps, (all) => {
      const tier = new MemoryTier(MAX_SIZE)
      let model: [string, MemoryCopy][] = []
      const used = () => model.reduce((bytes, [, copy]) => bytes + sizeOf(copy), 0)
      for (const [action, key, length] of all) {
        const held = model.find(([other]) => other === key)
        model = model.filter((pair) => pair !== held && action !== 'clear')
        if (action === 'get') {
          expect(tier.get(key)).toBe(held?.[1])
          if (held) model.push(held)
        } else if (action === 'set') {
          const copy = { content: { revision: 'r', payload: new Uint8Array(length) } } as MemoryCopy
          tier.set(key, copy)
          if (sizeOf(copy) <= MAX_SIZE) model.push([key, copy])
          while (used() > MAX_SIZE) model.shift()
        } else if (action === 'drop') tier.drop({ key, revision: undefined })
        else tier.clear()
        expect(tier.bytes).toBe(used())
      }
    }),
    { seed: 1 },
  )
})
