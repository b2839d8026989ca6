import { RxstashError } from '../errors/rxstash-error.js'
import { webCrypto } from './platform.js'

/** `crypto.subtle`, which browsers hide from pages that were served without TLS. */
export function subtleCrypto(): SubtleCrypto {
  const subtle = (webCrypto() as Partial<Crypto> | undefined)?.subtle
  if (subtle) return subtle
  const message = 'crypto.subtle needs a secure context: HTTPS or localhost.'
  throw new RxstashError('UNSUPPORTED_PLATFORM', message)
}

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
  return new Uint8Array(await subtleCrypto().digest('SHA-256', bytes as BufferSource))
}
