import { concatMap, map, Observable, of, Subject } from 'rxjs'
import { expect, it } from 'vitest'
import { downstreamOf } from '../../src/runtime/downstream.js'

// If this fails after an upgrade of RxJS, a load in a browser can no longer tell that it waits on itself.
it('finds the subscriber at the end of a pipe, from an inner subscription made later', () => {
  let inner, outer
  const trigger$ = new Subject()
  const inner$ = new Observable((subscriber) => void (inner = subscriber))
  new Observable((subscriber) => {
    outer = subscriber
    return trigger$.pipe(concatMap(() => inner$.pipe(map(String)))).subscribe(subscriber)
  }).subscribe()
  trigger$.next(0)

  expect(inner).not.toBe(outer)
  expect([...downstreamOf(inner)]).toContain(outer)
})

it('does not find the subscriber of an unrelated pipe', () => {
  const subscribers = []
  const source$ = new Observable((subscriber) => void subscribers.push(subscriber))
  of(1, 2).subscribe(() => source$.pipe(map(String)).subscribe())
  expect([...downstreamOf(subscribers[1])]).not.toContain(subscribers[0])
})
