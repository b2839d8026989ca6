import { webCrypto } from './platform.js'

/**
 * `crypto.randomUUID`, also where the global `crypto` is incomplete, as in jsdom.
 *
 * @internal
 */
export function randomUuid(): string {
  return webCrypto().randomUUID()
}

/**
 * The SHA-256 digest of `bytes`, also where the global `crypto` is incomplete.
 *
 * @internal
 */
export async function sha256(bytes: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await webCrypto().subtle.digest('SHA-256', bytes as BufferSource))
}
