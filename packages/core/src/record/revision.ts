import { webCrypto } from '../runtime/platform.js'

let prefix: string | undefined
let count = 0

/** A name for one write that no other write shares: 96 random bits for this module, and a counter. */
export function newRevision(): string {
  prefix ??= btoa(String.fromCharCode(...webCrypto().getRandomValues(new Uint8Array(12))))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
  return prefix + (count++).toString(36)
}
