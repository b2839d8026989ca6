import { setTimeout as sleep } from 'node:timers/promises'
import type { Expected, Stored, WriteHints } from '@rxstash/core'
import type { Argument } from '../connection/connection.js'
import { failure, isRefusal, reasonOf } from '../connection/failures.js'
import type { Route } from '../connection/router.js'
import { writeAnnouncement } from '../feed/announcement.js'
import type { Settings } from '../options/settings.js'
import { SCRIPT, SCRIPT_SHA, TAG_FIELD, TOO_LATE } from './script.js'

/** Nothing comes back while a value is on its way, so it gets a second for each megabyte. */
const SLOWEST_BYTES_PER_MS = 1000
/** Clocks drift apart by far less than a time-out in this long. */
const CLOCK_TRUSTED_MS = 60_000
const MAX_ATTEMPTS = 5

/** A conditional write, or without `entry` a deletion. */
interface Write {
  readonly key: string
  readonly expected: Expected
  readonly entry?: Stored & WriteHints
}

/**
 * Carries out a write, and says whether its condition held.
 *
 * A command that was given up on may still be in a socket's buffer, and would undo a later eviction if a hung
 * server woke up to it. So each has a deadline on the server's clock, and is not called failed before that.
 */
export async function write(route: Route, settings: Settings, change: Write): Promise<boolean> {
  const { connection } = route
  const name = settings.namespace + change.key
  const parameters = [settings.channel, ...scriptParameters(route.id, change)]
  const uploadMs = (change.entry?.bytes.length ?? 0) / SLOWEST_BYTES_PER_MS

  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    if (attempt > 0 || connection.clockAgeMs > CLOCK_TRUSTED_MS) await connection.readClock()
    if (connection.ended) throw connection.ended
    const deadline = connection.serverNowMs + settings.timeoutMs * 2 ** attempt + uploadMs
    try {
      const answer = await evaluate(route, ['1', name, String(Math.floor(deadline)), ...parameters], uploadMs)
      if (answer !== TOO_LATE) return answer === 1
    } catch (error) {
      if (!isRefusal(error)) await sleep(Math.max(0, deadline - connection.serverNowMs) + 1)
      throw error
    }
  }
  throw failure(connection.address, 'ETIMEDOUT')
}

async function evaluate({ send }: Route, parameters: Argument[], uploadMs: number): Promise<unknown> {
  try {
    return await send('evalsha', [SCRIPT_SHA, ...parameters], uploadMs)
  } catch (error) {
    if (reasonOf(error) !== 'NOSCRIPT') throw error
    return send('eval', [SCRIPT, ...parameters], uploadMs)
  }
}

function scriptParameters(origin: string, { key, expected = '*', entry }: Write): Argument[] {
  const condition = [writeAnnouncement(origin, { key, revision: entry?.revision }), expected ?? '']
  if (!entry) return [...condition, '', '']
  const { bytes, revision, lease, pinned, keepMs, tags } = entry
  return [
    ...condition,
    lease ? '1' : '',
    pinned || keepMs > Number.MAX_SAFE_INTEGER ? '' : String(keepMs),
    ...['bytes', Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 'revision', revision],
    ...(lease ? ['lease', ''] : []),
    ...tags.flatMap((tag) => [TAG_FIELD + tag, '']),
  ]
}
