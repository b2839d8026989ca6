import { readFileSync } from 'node:fs'
import type { Options } from '../arguments.js'
import { codeOf, Exit, Failure } from '../failure.js'
import type { Io } from '../terminal/terminal.js'
import { encodingOf } from '../text-encoding.js'

type Secret = Uint8Array | string

/** Every interpretation of the keys that were given. A record names its key by an id, so a wrong one does no harm. */
export function secretsFrom(options: Options, { RXSTASH_KEY = '' }: Io['env']): Secret[] {
  return [...interpretationsOf(RXSTASH_KEY), ...(options['key-file'] ?? []).flatMap(readKeyFile)]
}

function readKeyFile(path: string): Secret[] {
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch (error) {
    // The path is left out: it may be the key itself, given by mistake.
    throw new Failure(Exit.failed, `The --key-file cannot be read (${String(codeOf(error))}).`)
  }
  if (bytes.length === 0) throw new Failure(Exit.failed, 'The --key-file is empty.')
  return [
    ...(bytes.length === 32 ? [bytes] : []),
    ...interpretationsOf(new TextDecoder(encodingOf(bytes)).decode(bytes)),
  ]
}

function interpretationsOf(text: string): Secret[] {
  const trimmed = text.trim()
  const interpretations: Secret[] = [...new Set([text.replace(/\r?\n$/, ''), trimmed, text])].filter(Boolean)
  if (/^[0-9a-f]{64}$/i.test(trimmed)) interpretations.push(Buffer.from(trimmed, 'hex'))
  if (/^[\w+/-]{43}=?$/.test(trimmed)) interpretations.push(Buffer.from(trimmed, 'base64'))
  return interpretations
}
