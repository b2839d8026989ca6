// Runs the named tasks of turbo.json, and shows the output of those that fail.
import { runTasks } from './turbo.js'

process.exitCode = runTasks(['--output-logs=errors-only', ...process.argv.slice(2)]).status ?? 1
