import { invalidOption } from '@rxstash/core/adapter'

/** Headers as users write them. Names match in any case, and `undefined` removes an inherited header. */
export type HeaderValues = Readonly<Record<string, string | number | undefined>> | Headers

/** Checked headers, under lower-case names. */
export type HeaderRecord = Readonly<Record<string, string>>

/** Checked changes to inherited headers: `undefined` removes one. */
export type HeaderChanges = readonly (readonly [name: string, value: string | undefined])[]

/** Makes the error for a part of `headers`, given its name and what follows "must be". */
type Refuse = (name: string, accepts: string, got: unknown) => Error

const NAME = /^[\w!#$%&'*+.^`|~-]+$/
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/
/** Headers that frame the message. `fetch` writes them itself, and ignores or rejects anyone else's. */
const RESERVED = new Set(['content-length', 'expect', 'host', 'keep-alive', 'transfer-encoding', 'upgrade'])

/** Checks {@link HeaderValues}. `fetch` would do some of this, but later, and it quotes the value. */
export function parseHeaders(headers: unknown, refuse: Refuse = invalidOption): HeaderChanges {
  if (typeof headers !== 'object' || headers === null) {
    throw refuse('headers', 'an object or a Headers', headers)
  }
  const entries = Symbol.iterator in headers ? [...(headers as Iterable<unknown>)] : Object.entries(headers)
  return entries.map((entry) => {
    const [name, value] = Array.isArray(entry) ? (entry as unknown[]) : []
    if (typeof name !== 'string' || !NAME.test(name)) {
      throw refuse('each name in headers', "a token such as 'x-api-key', without spaces or colons", name)
    }
    const key = name.toLowerCase()
    if (value === undefined) return [key, undefined]
    if (RESERVED.has(key)) throw refuse(`headers["${name}"]`, 'left out, as fetch controls it', value)
    if (typeof value === 'number' && Number.isFinite(value)) return [key, String(value)]
    if (typeof value === 'string' && VALUE.test(value)) return [key, value]
    throw refuse(`headers["${name}"]`, 'a number or Latin-1 text without line breaks', value)
  })
}

/** Applies `changes` to a copy of `headers`. */
export function mergeHeaders(headers: HeaderRecord, changes: HeaderChanges): HeaderRecord {
  const merged = { ...headers }
  for (const [name, value] of changes) {
    if (value === undefined) Reflect.deleteProperty(merged, name)
    else merged[name] = value
  }
  return merged
}

/** The headers whose names pass `test`. */
export function keepHeaders(headers: HeaderRecord, test: (name: string) => boolean): HeaderRecord {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => test(name)))
}
