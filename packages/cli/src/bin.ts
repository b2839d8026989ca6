#!/usr/bin/env node
import { main } from './main.js'

// The first signal lets an import undo its writes. A second one ends the process at once.
const interruption = new AbortController()
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(name, () => interruption.abort())

const { argv, stdin, stdout, stderr, env } = process
process.exitCode = await main(argv.slice(2), { stdin, stdout, stderr, env, signal: interruption.signal })
