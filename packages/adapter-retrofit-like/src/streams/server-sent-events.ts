import type { Duration } from '@rxstash/core'
import { checkOptionNames, invalidOption, parseDuration } from '@rxstash/core/adapter'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { parseCount } from '../policy/count.js'
import { parseJson } from '../response/decode.js'
import { isSchema, validate } from '../response/schema.js'
import { readEvents } from './read-events.js'
import { reconnecting } from './reconnect.js'
import { readEach, type StreamFormat } from './stream-format.js'

/** One server-sent event. */
export interface ServerSentEvent<Data = string> {
  /** Its name; `'message'` if the server gave none. */
  readonly event: string
  /** Its data. */
  readonly data: Data
  /** The last id that the server has given; empty if none. */
  readonly id: string
}

/** The options of {@link serverSentEvents}. */
export interface EventStreamOptions {
  /** Whether to connect again when the stream ends or breaks. Default: for a GET, if that repeats no events. */
  readonly reconnect?: boolean
  /** The wait before reconnecting, until the server names one. Default: `'1s'`. */
  readonly reconnectDelay?: Duration
  /** How many times in a row reconnecting may fail before the call does. Default: 10. */
  readonly maxReconnects?: number
}

/** Reads server-sent events whose data is JSON. A schema also checks the data. */
export function serverSentEvents<Data>(
  options: EventStreamOptions & { readonly json: true | StandardSchemaV1<unknown, Data> },
): StreamFormat<ServerSentEvent<Data>>
/** Reads server-sent events, and resumes them with `Last-Event-ID`. */
export function serverSentEvents(options?: EventStreamOptions): StreamFormat<ServerSentEvent>
export function serverSentEvents(
  options: EventStreamOptions & { json?: unknown } = {},
): StreamFormat<unknown> {
  checkOptionNames('serverSentEvents', options, ['json', 'reconnect', 'reconnectDelay', 'maxReconnects'])
  const { json = false, reconnect, reconnectDelay = '1s', maxReconnects = 10 } = options
  if (typeof json !== 'boolean' && !isSchema(json))
    throw invalidOption('json', 'true or a Standard Schema', json)
  if (reconnect !== undefined && typeof reconnect !== 'boolean')
    throw invalidOption('reconnect', 'true or false', reconnect)
  const rules = {
    reconnect,
    delayMs: parseDuration(reconnectDelay, 'reconnectDelay'),
    limit: parseCount(maxReconnects, 'maxReconnects'),
  }
  return {
    accept: 'text/event-stream',
    sequence: (next) => reconnecting(next, rules),
    reader: readEach((response, download, emit) =>
      readEvents(response, download, async ({ event = 'message', data: text }, id) => {
        const data = json ? parseJson(text, 'the data of an event', response, download) : text
        await emit({ event, id, data: isSchema(json) ? await validate(data, json, download.label) : data })
      }),
    ),
  }
}
