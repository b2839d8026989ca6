import { payloadReader } from '@rxstash/core/inspect'
import { Decoder, toText } from '../entries/decoder.js'
import { parseKey } from '../entries/names.js'
import { FAULTS, find } from '../entries/scan.js'
import { secretsFrom } from '../entries/secrets.js'
import { summarize } from '../entries/summary.js'
import { codeOf, Exit, Failure } from '../failure.js'
import { formatAge, formatSize } from '../terminal/text.js'
import type { Command } from './command.js'

export const show: Command = {
  usage: 'STORE KEY',
  summary: 'Print an entry and its value',
  operands: [1, 1],
  options: ['key-file'],
  async run({ location, operands: [name = ''], options, stores, terminal }) {
    const secrets = secretsFrom(options, terminal.io.env)
    const { store } = await stores.open(location, options)
    const found = await find(store, parseKey(name))
    if (!found) throw new Failure(Exit.notFound, 'The store has no entry with that key.')
    const { key, bytes, facts, fault } = found
    if (!facts) throw new Failure(Exit.damage, `The entry ${FAULTS[fault]}.`)

    const payload = await payloadReader(secrets)(key, bytes).catch((error: unknown) => {
      if (codeOf(error) !== 'WRONG_KEY') throw error
      const remedy =
        secrets.length > 0 ? ' with another key' : '. Give its key in RXSTASH_KEY or with --key-file'
      throw new Failure(Exit.failed, `The entry is encrypted${remedy}.`)
    })
    const decoder = new Decoder()
    const decoded = decoder.decode(facts.converter, payload)
    const base64 = decoded ? undefined : Buffer.from(payload ?? []).toString('base64')
    if (!decoded)
      terminal.warn(`The converter "${facts.converter}" is unknown here, so its bytes are shown in base64.`)

    const summary = summarize(found)
    const value = options.json && decoded ? await decoder.toJson(decoded.value) : undefined
    await terminal.result(options, { ...summary, value, base64 }, () => {
      const traits = (['pinned', 'compressed', 'encrypted'] as const).filter((trait) => summary[trait])
      const fields = terminal.fields({
        key: summary.key,
        size: formatSize(summary.size),
        stored: `${summary.storedAt ?? ''} (${formatAge(summary.ageMs ?? 0)} ago)`,
        freshness: facts.freshness,
        ...(facts.tags.length > 0 && { tags: facts.tags.join(', ') }),
        record: [facts.converter, `version ${String(facts.version)}`, ...traits].join(', '),
      })
      return `${fields}\n\n${base64 ?? toText(decoded?.value)}`
    })
    return Exit.ok
  },
}
