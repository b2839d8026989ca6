import { setImmediate } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Touches } from '../src/database/touches.js'

test.each(['resolve', 'reject'])(
  'reads stop piling up behind a slow disk, until its writes %s',
  async (end) => {
    const queued = []
    const touches = new Touches({
      add: () => new Promise((resolve, reject) => queued.push({ resolve, reject })),
    })
    let next = 0
    function read(count) {
      for (let done = 0; done < count; done++) touches.add(`key ${next++}`)
      touches.flush()
    }

    for (let second = 0; second < 3; second++) read(15_000)
    expect(queued.length).toBe(20_000)

    for (const write of queued.splice(0)) write[end](new Error('The disk failed.'))
    await setImmediate()
    read(15_000)
    expect(queued.length).toBe(15_000)
  },
)
