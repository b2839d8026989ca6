// The built-in errors. All that one holds is in its own properties, so its state only says how to make a blank one.
import { globalClass } from './global-class.js'
import { builtInName } from './kinds.js'

const ERROR_KIND =
  /^(?:(?:Aggregate|Eval|Range|Reference|Suppressed|Syntax|Type|URI)?|WebAssembly\.(?:Compile|Link|Runtime|Suspend))Error$/

/**
 * `'coded'` is an error of Node's, whose text shows its code. `'imitation'` only inherits from an error, as
 * those of classes from before ES2015 do.
 */
type ErrorState = 'coded' | 'imitation' | null

/** Whether `kind` names one of the language's error classes. */
export function isErrorKind(kind: string): boolean {
  return ERROR_KIND.test(kind)
}

/** The kind of an error class that has no global name. */
export function unnamedErrorKind(prototype: object): string | undefined {
  const type: unknown = prototype.constructor
  if (typeof type !== 'function') return undefined
  const inWebAssembly = `WebAssembly.${type.name}`
  if (isErrorKind(inWebAssembly) && globalClass(inWebAssembly)?.prototype === prototype) return inWebAssembly
  // Node's system errors have classes that cannot be imported, and that give a built-in one as their constructor.
  const isBuiltIn = isErrorKind(type.name) && builtInName(type.prototype as object) !== undefined
  return isBuiltIn && isDisguise(prototype, type.prototype) ? type.name : undefined
}

function isDisguise(prototype: object | null, builtIn: unknown): boolean {
  if (!prototype || !('get' in (Object.getOwnPropertyDescriptor(prototype, 'constructor') ?? {})))
    return false
  const parent = Object.getPrototypeOf(prototype) as object | null
  return parent === builtIn || isDisguise(parent, builtIn)
}

export function errorState(error: Error): ErrorState {
  if (Object.prototype.toString.call(error) === '[object Object]') return 'imitation'
  return hasCodedText(error) ? 'coded' : null
}

/** An error without a message or a stack. */
export function blankError(kind: string, state: unknown): object {
  const prototype = globalClass(kind)?.prototype as object
  if (state === 'imitation') return Object.create(prototype) as object
  const error = withoutProperties(Object.setPrototypeOf(new Error(), prototype) as Error)
  if (state !== 'coded') return error
  return Object.defineProperty(error, 'toString', { value: codedText, writable: true, configurable: true })
}

/** Removes what the platform has noted about the place where `error` was made. */
export function withoutProperties(error: Error): Error {
  for (const name of Object.getOwnPropertyNames(error)) Reflect.deleteProperty(error, name)
  return error
}

/** The names of all the properties of an error, enumerable or not. */
export function errorProperties(error: Error): string[] {
  const names = Object.getOwnPropertyNames(error)
  // Firefox keeps the stack behind a getter of the prototype.
  if (!names.includes('stack') && error.stack) names.push('stack')
  return hasCodedText(error) ? names.filter((name) => name !== 'toString') : names
}

function hasCodedText(error: Error & { code?: unknown }): boolean {
  const { code, name, message } = error
  const isText = [code, name, message].every((part) => typeof part === 'string')
  return isText && typeof error.toString === 'function' && error.toString() === codedText.call(error)
}

function codedText(this: Error & { code?: unknown }): string {
  return `${this.name} [${String(this.code)}]: ${this.message}`
}
