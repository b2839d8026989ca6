import 'zone.js'
import { cacheTo, memoryStore } from '@rxstash/core'
import { map, Subject } from 'rxjs'
import { expect, it } from 'vitest'
import { openCache } from '../../../../test/support/stores.js'
import { record } from './support.js'

const zoneName = map(() => Zone.current.name)
const inZone = (name, work) => Zone.root.fork({ name }).run(work)

it("notifies a joiner and an observer in their own zones, so that Angular's views refresh", () => {
  const entry = openCache(memoryStore()).cache.value('k')
  const source$ = new Subject()
  const observer = inZone('view', () => record(entry.observe().pipe(zoneName)))
  const loads = ['outside', 'angular'].map((name) =>
    inZone(name, () => record(source$.pipe(cacheTo(entry), zoneName))),
  )
  inZone('socket', () => source$.next('a'))
  observer.leave()
  expect([...loads, observer].map(({ values }) => values)).toEqual([
    ['outside'],
    ['angular'],
    ['view', 'view'],
  ])
})
