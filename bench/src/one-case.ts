// Measures the case that its argument names. To profile one: node --cpu-prof bench/dist/one-case.js NAME
import { sections } from './cases/sections.js'
import { interleave } from './harness/interleave.js'

// A cache that nobody listens to warns of a failed read or write and carries on, which would spoil the figures.
process.on('warning', (warning) => {
  if (warning.name.startsWith('Rxstash')) process.exitCode = 1
})

const wanted = Object.values(sections)
  .flat()
  .find(({ name }) => name === process.argv[2])
if (!wanted) throw new Error('Give the name of a case. `npm run bench -- --list` has them.')
// Exiting, unlike dying of the signal, ends the servers that the case started.
process.once('SIGTERM', () => process.exit(143))
console.log(JSON.stringify(await interleave(wanted)))
