// The little that a framework would otherwise do.

export function find<E extends Element>(
  selector: string,
  type: new () => E,
  within: ParentNode = document,
): E {
  const element = within.querySelector(selector)
  if (!(element instanceof type)) throw new Error(`The page lacks ${selector}.`)
  return element
}

/** Text is never parsed as HTML, and is left alone if unchanged, so that screen readers do not repeat it. */
export function setText(selector: string, text: string, within: ParentNode = document): void {
  const element = find(selector, HTMLElement, within)
  if (element.textContent !== text) element.textContent = text
}

export function showError(error: unknown): void {
  setText('#error', error instanceof Error ? error.message : String(error))
}

/** Gives a list one copy of its template per key. Rows are kept, and the keyboard's focus with them. */
export function showRows<T>(
  selector: string,
  items: readonly T[],
  keyOf: (item: T) => string,
  fill: (row: HTMLElement, item: T) => void,
): void {
  const list = find(selector, HTMLUListElement)
  const template = find('li', HTMLLIElement, find(`${selector} + template`, HTMLTemplateElement).content)
  const keys = new Set(items.map(keyOf))
  const rows = new Map([...list.querySelectorAll('li')].map((row) => [row.dataset.key ?? '', row]))
  for (const [key, row] of rows) {
    if (keys.has(key)) continue
    if (row.contains(document.activeElement)) {
      const neighbour = row.nextElementSibling ?? row.previousElementSibling
      ;(neighbour?.querySelector<HTMLElement>('input, button') ?? find('#title', HTMLElement)).focus()
    }
    row.remove()
  }
  items.forEach((item, index) => {
    const row = rows.get(keyOf(item)) ?? document.importNode(template, true)
    row.dataset.key = keyOf(item)
    fill(row, item)
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null)
  })
}
