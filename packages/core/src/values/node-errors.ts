// The errors of Node and of its `fetch` whose classes a program cannot import, and so cannot register.
import { getOrAdd } from '../runtime/get-or-add.js'
import { nodeModule } from '../runtime/platform.js'
import { builtInName } from './kinds.js'
import { check, list, text } from './payloads.js'

/** The name of the class, and then the names of the symbols by which undici's `instanceof` knows it. */
export type NodeErrorState = readonly string[]

const UNDICI_BRAND = /^undici\.error\.\w+$/
const FIRST_FRAME = /^ +at .*/m

const standIns = new Map<string, object>()
const standInStates = new WeakMap<object, NodeErrorState>()
let abortPrototype: object | null | undefined

/** What stands for the class of `error`, if that is Node's `AbortError` or one of those behind `fetch`. */
export function nodeErrorState(error: object): NodeErrorState | undefined {
  const prototype = Object.getPrototypeOf(error) as object
  const known = standInStates.get(prototype)
  if (known) return known
  const chain = bareSubclasses(prototype)
  if (!chain?.length) return undefined
  const { name } = prototype.constructor
  if (!isErrorName(name)) return undefined
  if (name === 'AbortError' && prototype === abortErrorPrototype()) return [name]
  const brands = [error, ...chain]
    .flatMap((holder) => Object.getOwnPropertySymbols(holder))
    .filter((symbol) => isUndiciBrand(symbol) && Reflect.get(error, symbol) === true)
    .map((symbol) => symbol.description ?? '')
  if (brands.length > 0) return [name, ...new Set(brands)]
  // An older undici has no brands. Only the place where the error was made tells Node's copy from an installed one.
  const { code, stack } = error as Record<string, unknown>
  const isUndicis = name === 'HTTPParserError' || (typeof code === 'string' && code.startsWith('UND_ERR'))
  const origin = typeof stack === 'string' ? FIRST_FRAME.exec(stack)?.[0] : undefined
  return isUndicis && origin?.includes('node:internal/deps/undici/') ? [name] : undefined
}

/** Node's own `AbortError`, or else a class of the same name and brands, since those of `fetch` are out of reach. */
export function nodeErrorPrototype(payload: unknown): object {
  const state = list(payload).map((part) => text(part))
  const [name = '', ...brands] = state
  check(isErrorName(name) && brands.every((brand) => UNDICI_BRAND.test(brand)))
  const real = name === 'AbortError' && brands.length === 0 && abortErrorPrototype()
  if (real) return real
  return getOrAdd(standIns, state.join(), () => {
    const { prototype } = Object.defineProperty(class extends Error {}, 'name', { value: name })
    for (const brand of brands) Object.defineProperty(prototype, Symbol.for(brand), { value: true })
    standInStates.set(prototype, state)
    return prototype
  })
}

export function isUndiciBrand(symbol: symbol): boolean {
  return UNDICI_BRAND.test(Symbol.keyFor(symbol) ?? '')
}

function isErrorName(name: unknown): boolean {
  return typeof name === 'string' && /^\w+Error$/.test(name)
}

/** The prototypes from this one up to that of `Error`, unless it leads elsewhere or one of them adds a member. */
function bareSubclasses(prototype: object | null): object[] | undefined {
  if (!prototype) return undefined
  if (builtInName(prototype) === 'Error') return []
  if (Object.getOwnPropertyNames(prototype).join() !== 'constructor') return undefined
  const above = bareSubclasses(Object.getPrototypeOf(prototype) as object | null)
  return above && [prototype, ...above]
}

/** Node does not export the class, but throws one at once for a signal that is already aborted. */
function abortErrorPrototype(): object | null {
  if (abortPrototype !== undefined) return abortPrototype
  abortPrototype = null
  try {
    nodeModule('events')?.on({}, '', { signal: { aborted: true } })
  } catch (error) {
    if ((error as { code?: unknown }).code === 'ABORT_ERR')
      abortPrototype = Object.getPrototypeOf(error) as object
  }
  return abortPrototype
}
