// A task list whose watchers follow every edit. Run `watch` in one terminal, and edit in another.
//
//   node examples/task-list/dist/main.js watch | add TITLE | done TITLE | clear
import { localFileCache } from '@rxstash/store-fs'

interface Task {
  title: string
  done: boolean
}

// The list is the user's own data, so it is pinned: never dropped, and on disk before an edit resolves.
const tasks = localFileCache({ app: 'rxstash-task-list-example' }).list<Task>('tasks', { pinned: true })

function show(list: Task[]): void {
  console.log(
    list.map(({ title, done }) => `[${done ? 'x' : ' '}] ${JSON.stringify(title)}`).join('  ') || 'No tasks.',
  )
}

const [command, title] = process.argv.slice(2)
const isNamed = (task: Task): boolean => task.title === title

if (command === 'watch') tasks.observe().subscribe(show)
else if (command === 'add' && title) show(await tasks.upsert(isNamed, { title, done: false }))
else if (command === 'done' && title) show(await tasks.replace(isNamed, (task) => ({ ...task, done: true })))
else if (command === 'clear') show(await tasks.remove((task) => task.done))
else {
  console.error('The commands are: watch, add TITLE, done TITLE, clear.')
  process.exitCode = 1
}
