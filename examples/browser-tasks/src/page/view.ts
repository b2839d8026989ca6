import type { PendingEdit, Refusal } from '@rxstash/sync'
import type { Task } from '../task.js'
import { find, setText, showError, showRows } from './dom.js'
import { tasks } from './tasks.js'

const ORIGINS = {
  none: 'From this browser, asking the server…',
  failed: 'From this browser, unable to sync',
  synced: 'From the server',
}

export function showOrigin(lastRound: keyof typeof ORIGINS, syncedAt: number | undefined): void {
  find('#origin', HTMLElement).className = lastRound
  setText('#origin', ORIGINS[lastRound])
  setText(
    '#synced',
    syncedAt === undefined ? 'Never synced' : `Last synced ${new Date(syncedAt).toLocaleString()}`,
  )
}

export function showTasks(items: readonly Task[], pending: readonly PendingEdit<Task>[]): void {
  const count = pending.length
  setText('#pending', count === 0 ? 'Nothing pending' : `${count} ${count === 1 ? 'edit' : 'edits'} pending`)
  find('#pending', HTMLElement).classList.toggle('badge', count > 0)

  const unsent = new Set(pending.map(({ id }) => id))
  showRows(
    '#tasks',
    items,
    (task) => task.id,
    (row, task) => {
      setText('.title', task.title, row)
      find('.badge', HTMLElement, row).hidden = !unsent.has(task.id)
      const checkbox = find('input', HTMLInputElement, row)
      checkbox.checked = task.done
      checkbox.onchange = () => tasks.update({ ...task, done: checkbox.checked }).catch(showError)
      const button = find('button', HTMLButtonElement, row)
      button.ariaLabel = `Remove ${task.title}`
      button.onclick = () => tasks.remove(task.id).catch(showError)
    },
  )
}

export function showRefusals(refused: readonly Refusal<Task>[]): void {
  showRows(
    '#refused',
    refused,
    ({ edit }) => edit.idempotencyKey,
    (row, refusal) => {
      const { edit, error } = refusal
      const { reason = error.message } = (error.body ?? {}) as { reason?: string }
      setText('.title', edit.item?.title ?? 'A removal', row)
      setText('.reason', reason, row)
      find('button', HTMLButtonElement, row).onclick = () => tasks.dismiss(refusal).catch(showError)
    },
  )
}
