import { createClient, get, put } from '@rxstash/adapter-retrofit-like'
import {
  catchError,
  concat,
  distinctUntilChanged,
  fromEvent,
  map,
  type Observable,
  of,
  repeat,
  startWith,
  switchAll,
  tap,
} from 'rxjs'
import { find } from './dom.js'

const demo = createClient(
  { baseUrl: '/api' },
  { isUp: get('/switch').returns<boolean>(), setUp: put('/switch').body<boolean>().returns<boolean>() },
)

const orDown = (isUp$: Observable<boolean>): Observable<boolean> => isUp$.pipe(catchError(() => of(false)))

/** Works the demo's switch, and emits when the API goes up or down. A real application has none. */
export function connectSwitch(): Observable<boolean> {
  const toggle = find('#api', HTMLInputElement)
  // Another tab may flip it too.
  const polls$ = orDown(demo.isUp()).pipe(repeat({ delay: 1000 }))
  return fromEvent(toggle, 'change').pipe(
    map(() => concat(orDown(demo.setUp({ body: toggle.checked })), polls$)),
    startWith(polls$),
    switchAll(),
    tap((isUp) => (toggle.checked = isUp)),
    distinctUntilChanged(),
  )
}
