import { cacheToLocalFile } from '@rxstash/store-fs'
import { firstValueFrom } from 'rxjs'
import { parseCommand, USAGE, UsageError } from './command.js'
import { countries } from './countries.js'
import { jsonAt, type Source } from './source.js'
import { summarize } from './summary.js'
import { printable } from './terminal.js'

async function show(source: Source, refresh: boolean): Promise<void> {
  const strategy = refresh ? 'network-only' : 'cache-first'
  const start = performance.now()
  const { value, origin, storedAt } = await firstValueFrom(
    source.json$.pipe(cacheToLocalFile(source.key, { strategy, emit: 'reply' })),
  )
  const elapsedMs = performance.now() - start

  const from =
    origin === 'source'
      ? 'the network. Run it again to read the saved file.'
      : `the local file, with no request. Saved ${new Date(storedAt).toISOString()}.`
  console.log(`Data     ${printable(source.title)}`)
  console.log(`Summary  ${summarize(value).map(printable).join('\n         ')}`)
  console.log(`From     ${from}`)
  console.log(`Time     ${elapsedMs.toFixed(1)} ms`)
}

try {
  const { url, refresh, help } = parseCommand(process.argv.slice(2))
  if (help) console.log(USAGE)
  else await show(url ? jsonAt(url) : countries(), refresh)
} catch (error) {
  console.error(`Error: ${printable(error instanceof Error ? error.message : String(error))}`)
  if (error instanceof UsageError) console.error(`\n${USAGE}`)
  process.exitCode = error instanceof UsageError ? 2 : 1
}
