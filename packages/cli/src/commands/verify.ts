import { payloadReader } from '@rxstash/core/inspect'
import { Decoder } from '../entries/decoder.js'
import { printKey } from '../entries/names.js'
import { FAULTS, scan } from '../entries/scan.js'
import { secretsFrom } from '../entries/secrets.js'
import { codeOf, Exit } from '../failure.js'
import { countEntries } from '../terminal/text.js'
import type { Command } from './command.js'

export const verify: Command = {
  usage: 'STORE',
  summary: 'Check every entry, and fail if any is damaged',
  operands: [0, 0],
  options: ['group', 'key-file'],
  async run({ location, options, stores, terminal }) {
    const secrets = secretsFrom(options, terminal.io.env)
    const { store } = await stores.open(location, options)
    const readPayload = payloadReader(secrets)
    const decoder = new Decoder()
    const problems: { key: string; problem: string }[] = []
    let checked = 0
    let undecoded = 0

    for await (const { key, bytes, facts, fault } of scan(store, options, terminal)) {
      checked++
      const report = (problem: string): number => problems.push({ key: printKey(key), problem })
      try {
        if (!facts) report(FAULTS[fault])
        else if (facts.encrypted && secrets.length === 0) undecoded++
        else if (!decoder.decode(facts.converter, await readPayload(key, bytes))) undecoded++
      } catch (error) {
        const code = codeOf(error)
        // The application may have raised its limit.
        if (code === 'VALUE_TOO_LARGE') undecoded++
        else report(code === 'WRONG_KEY' ? 'is encrypted with another key' : 'cannot be decoded')
      }
    }

    await terminal.result(options, { checked, undecoded, problems }, () => {
      const lines = problems.map(({ key, problem }) => `${key} ${terminal.paint('red', problem)}`)
      lines.push(`Checked ${countEntries(checked)}: ${String(problems.length || 'none')} unreadable.`)
      if (undecoded > 0)
        lines.push(
          `For want of a key or a converter, only the checksum was tested of ${countEntries(undecoded)}.`,
        )
      return lines.join('\n')
    })
    return problems.length > 0 ? Exit.damage : Exit.ok
  },
}
