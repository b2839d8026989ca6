// Which requests a stored response may answer: those with the same credentials and `Vary` fields (RFC 9111 §4.1).
import type { Call } from '../call.js'
import { fieldNames, members } from '../fields/lists.js'
import type { Head } from './head.js'

const CREDENTIAL_NAME =
  /auth|cookie|token|key|secret|session|credential|passw|signature|jwt|user(?!-agent)|tenant|account|client-id/
const CACHING_NAME = /^(cache-control|pragma|range|if-.*)$/
const FIELD_NAME = /^[\w!#$%&'*+.^`|~-]+$/
const CASELESS_LISTS = new Set(['accept-charset', 'accept-encoding', 'accept-language'])
/** Fields that are not lists, so that a space after a comma may matter. */
const VERBATIM = new Set(['user-agent', 'referer', 'origin'])

/** Whether a later request could be shown to match this response. */
export function isMatchable(call: Call, { headers }: Head): boolean {
  const names = fieldNames(headers.get('vary'))
  if (names.some((name) => name === '*' || !FIELD_NAME.test(name))) return false
  const hidesCookies = 'document' in globalThis || 'WorkerGlobalScope' in globalThis
  return !(hidesCookies && call.credentials !== 'omit' && names.includes('cookie'))
}

/** Text that is equal for two requests if `head` suits both alike. It holds credentials: store only its digest. */
export function variantKeyOf(call: Call, head: Head, credentialHeaders: readonly string[]): string {
  const varied = fieldNames(head.headers.get('vary'))
  // CORS hides `Vary` unless the server exposes it, and then any header may count.
  const varyUnknown = head.type === 'cors' && varied.length === 0
  const fields = [...call.headers].flatMap(([name, value]) => {
    if (CREDENTIAL_NAME.test(name) || credentialHeaders.includes(name)) return [[name, value]]
    const counts = varyUnknown ? !CACHING_NAME.test(name) : varied.includes(name)
    return counts ? [[name, normalised(name, value)]] : []
  })
  if (varyUnknown || varied.includes('referer')) fields.push([...call.referrer])
  return JSON.stringify([call.url, call.credentials, fields])
}

function normalised(name: string, value: string): string {
  if (VERBATIM.has(name)) return value
  if (!CASELESS_LISTS.has(name)) return members(value).join()
  // Order stays for languages: many servers take the first of equal weight.
  const list = members(value.toLowerCase().replace(/\s/g, ''))
  return (name === 'accept-language' ? list : list.sort()).join()
}
