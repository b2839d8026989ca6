// Connects the collection to the page. Nothing here waits for the network.
import { syncAll } from '@rxstash/sync'
import { combineLatest, filter, fromEvent, map, merge, startWith } from 'rxjs'
import { connectSwitch } from './api-switch.js'
import { find, setText, showError } from './dom.js'
import { tasks } from './tasks.js'
import { showOrigin, showRefusals, showTasks } from './view.js'

const status$ = tasks.observeStatus()
const tasks$ = tasks.observeAll({ sort: (a, b) => a.createdAt - b.createdAt })
const reconnected$ = merge(fromEvent(window, 'online'), connectSwitch())

const lastRound$ = syncAll([tasks], { every: '5s', on: reconnected$ }).pipe(
  filter(({ done, total }) => done === total),
  map(({ failures }) => (failures.length === 0 ? 'synced' : 'failed')),
  startWith('none' as const),
)

combineLatest([tasks$, status$, lastRound$]).subscribe({
  next([items, { pending, refused, syncedAt }, lastRound]) {
    showOrigin(lastRound, syncedAt)
    showTasks(items, pending)
    showRefusals(refused)
  },
  error: showError,
})

const input = find('#title', HTMLInputElement)
find('form', HTMLFormElement).onsubmit = (event) => {
  event.preventDefault()
  setText('#error', '')
  const title = input.value.trim()
  input.value = ''
  if (title === '') return
  tasks
    .insert({ id: crypto.randomUUID(), title, done: false, createdAt: Date.now() })
    .catch((error: unknown) => {
      input.value ||= title
      showError(error)
    })
}
