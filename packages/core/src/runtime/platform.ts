// What differs between Node, browsers and test environments.
import { RxstashError } from '../errors/rxstash-error.js'

/** The part of `AsyncLocalStorage` that is used here. */
export interface AsyncContext<Held> {
  run<T>(held: Held, work: () => T): T
  getStore(): Held | undefined
  disable?(): void
}

/** The modules of Node that `core` can make use of. Runtimes that imitate Node may lack any of them. */
interface NodeModules {
  async_hooks: {
    AsyncLocalStorage: new <Held>() => AsyncContext<Held>
    AsyncResource?: new (type: string) => { runInAsyncScope(work: () => void): void }
  }
  crypto: { webcrypto: Crypto }
  events: { on(emitter: object, name: string, options: { signal: { aborted: boolean } }): unknown }
  'stream/web': Pick<typeof globalThis, 'CompressionStream' | 'DecompressionStream'>
  util: Pick<typeof globalThis, 'TextEncoder' | 'TextDecoder'> & {
    isDeepStrictEqual(a: unknown, b: unknown): boolean
  }
  zlib: { crc32?: (bytes: Uint8Array, previous: number) => number }
}

interface Process {
  emitWarning?(message: string, options: { type: string; code: string }): void
  getBuiltinModule?<Name extends keyof NodeModules>(name: Name): NodeModules[Name] | undefined
}

/** Node's `process`, or nothing in a browser. */
export const node: Process | undefined = (globalThis as { process?: Process }).process

/** One of Node's modules, or nothing in a browser. An import would break a browser's bundle. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] | undefined {
  return node?.getBuiltinModule?.(name)
}

/** A class of the web platform. Test environments such as jsdom hide some that Node's `module` still has. */
export function webClass<Name extends keyof NodeModules, Class extends keyof NodeModules[Name] & string>(
  name: Class,
  module: Name,
): NodeModules[Name][Class] {
  const found =
    (Reflect.get(globalThis, name) as NodeModules[Name][Class] | undefined) ?? nodeModule(module)?.[name]
  if (found) return found
  throw new RxstashError('UNSUPPORTED_PLATFORM', `This platform has no ${name}. Add a polyfill for it.`)
}

/** Web Crypto, from Node if the global one is missing or, as in jsdom, incomplete. */
export function webCrypto(): Crypto {
  const global = (globalThis as { crypto?: Partial<Crypto> }).crypto
  return (global?.subtle ? global : (nodeModule('crypto')?.webcrypto ?? global)) as Crypto
}
