import { concat, equalBytes, utf8 } from '../runtime/bytes.js'
import { subtleCrypto } from '../runtime/crypto.js'
import { getOrAdd } from '../runtime/get-or-add.js'
import { webCrypto } from '../runtime/platform.js'

/** 32 random bytes, or a passphrase. */
export type Secret = Uint8Array | string

interface DerivedKey {
  readonly id: Uint8Array
  readonly key: CryptoKey
}

/** The keys derived so far, by secret and then by salt. */
export type Derivations = Map<Secret, Map<string, Promise<DerivedKey>>>

// An encrypted body is: salt, key id, nonce, ciphertext and tag. A key of 32 bytes has a salt of zeros.
const SALT_END = 16
const ID_END = SALT_END + 8
const NONCE_END = ID_END + 12
const NO_SALT = new Uint8Array(SALT_END)
const PBKDF2_ROUNDS = 600_000
const MAX_DERIVED_KEYS = 256

/** The salt of a body that was encrypted with a passphrase. */
export function saltOf(body: Uint8Array): Uint8Array | undefined {
  const salt = body.subarray(0, SALT_END)
  return salt.length === SALT_END && salt.some(Boolean) ? new Uint8Array(salt) : undefined
}

export function newSalt(): Uint8Array {
  return webCrypto().getRandomValues(new Uint8Array(SALT_END))
}

/** Encrypts with one secret, and decrypts with it or any of those before it. */
export class Keyring {
  #salt: Promise<Uint8Array> | undefined
  readonly #current: Secret
  readonly #previous: readonly Secret[]
  readonly #findSalt: () => Promise<Uint8Array | undefined>
  readonly #derivations: Derivations

  constructor(
    current: Secret,
    previous: readonly Secret[],
    /** Whether a record that is not encrypted may be read. */
    readonly acceptPlain: boolean,
    /** Gives the salt that the store's writers share. Each other one costs every reader a slow derivation. */
    findSalt: () => Promise<Uint8Array | undefined>,
    /** May be shared with other keyrings, which often have a passphrase in common. */
    derivations: Derivations = new Map(),
  ) {
    this.#current = current
    this.#previous = previous
    this.#findSalt = findSalt
    this.#derivations = derivations
  }

  /** The parts of an encrypted body. */
  async encrypt(payload: Uint8Array, additionalData: BufferSource): Promise<Uint8Array[]> {
    const salt = typeof this.#current === 'string' ? await (this.#salt ??= this.#chooseSalt()) : NO_SALT
    const { id, key } = await this.#derive(this.#current, salt)
    const iv = webCrypto().getRandomValues(new Uint8Array(NONCE_END - ID_END))
    return [salt, id, iv, await aesGcm('encrypt', key, iv, additionalData, payload)]
  }

  /** The payload, or `undefined` if no secret here made `body`. Rejects if the body was altered. */
  async decrypt(body: Uint8Array, additionalData: BufferSource): Promise<Uint8Array | undefined> {
    for (const secret of [this.#current, ...this.#previous]) {
      const key = await this.keyOf(body, secret)
      if (key)
        return aesGcm(
          'decrypt',
          key,
          body.subarray(ID_END, NONCE_END),
          additionalData,
          body.subarray(NONCE_END),
        )
    }
    return undefined
  }

  /** The key that made `body`, if it comes from `secret`. */
  async keyOf(body: Uint8Array, secret: Secret = this.#current): Promise<CryptoKey | undefined> {
    const salt = saltOf(body)
    if ((typeof secret === 'string') !== (salt !== undefined)) return undefined
    const { id, key } = await this.#derive(secret, salt ?? NO_SALT)
    if (!equalBytes(id, body.subarray(SALT_END, ID_END))) return undefined
    if (salt && secret === this.#current) this.#salt ??= Promise.resolve(salt)
    return key
  }

  async #chooseSalt(): Promise<Uint8Array> {
    return (await this.#findSalt().catch(() => undefined)) ?? newSalt()
  }

  #derive(secret: Secret, salt: Uint8Array): Promise<DerivedKey> {
    const derived = getOrAdd(this.#derivations, secret, () => new Map<string, Promise<DerivedKey>>())
    if (derived.size > MAX_DERIVED_KEYS) derived.clear()
    return getOrAdd(derived, salt.join(), () => deriveKey(secret, concat([salt])))
  }
}

async function aesGcm(
  direction: 'encrypt' | 'decrypt',
  key: CryptoKey,
  iv: Uint8Array,
  additionalData: BufferSource,
  data: Uint8Array,
): Promise<Uint8Array> {
  return new Uint8Array(
    await subtleCrypto()[direction](
      { name: 'AES-GCM', iv: iv as BufferSource, additionalData },
      key,
      data as BufferSource,
    ),
  )
}

async function deriveKey(secret: Secret, salt: BufferSource): Promise<DerivedKey> {
  const hash = 'SHA-256'
  // Keyboards spell an accent in more than one way, so a passphrase is normalised.
  const material =
    typeof secret === 'string'
      ? await deriveBits(
          utf8(secret.normalize()),
          { name: 'PBKDF2', hash, salt, iterations: PBKDF2_ROUNDS },
          32,
        )
      : concat([secret])
  const bits = await deriveBits(material, { name: 'HKDF', hash, salt, info: utf8('rxstash 1') }, 40)
  const key = await subtleCrypto().importKey('raw', bits.subarray(0, 32), 'AES-GCM', false, [
    'encrypt',
    'decrypt',
  ])
  return { key, id: bits.slice(32) }
}

async function deriveBits(
  material: BufferSource,
  parameters: Pbkdf2Params | HkdfParams,
  length: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const key = await subtleCrypto().importKey('raw', material, parameters.name, false, ['deriveBits'])
  return new Uint8Array(await subtleCrypto().deriveBits(parameters, key, length * 8))
}
