/** What the page and the API exchange. Ids are made in the browser, so a new task needs no network. */
export interface Task {
  id: string
  title: string
  done: boolean
  createdAt: number
}
