import { MAX_DEPTH, tooDeep, unstorable } from '../errors/unstorable.js'

/** Most values are shallower than this, so they never pay for the search for a cycle. */
const UNCHECKED_DEPTH = 16

/**
 * Where a walk stands within a value. It refuses the shapes that no converter keeps, and names their path.
 *
 * @internal
 */
export class Trail {
  /** The step taken from each open container. */
  readonly #path: PropertyKey[] = []
  readonly #open: object[] = []

  /** Goes into a container, unless it has a symbol key. */
  enter(container: object): void {
    this.enterOpaque(container)
    this.refuseProperty(symbolKey(container))
  }

  /** Goes into any object, unless it holds itself or lies too deep. */
  enterOpaque(container: object): void {
    const open = this.#open
    const path = this.#path
    if (open.push(container) > UNCHECKED_DEPTH && open.indexOf(container) < path.length) {
      path.length = open.findIndex((outer, depth) => open.indexOf(outer) < depth)
      this.refuse('is a circular reference', 'Store an id instead.')
    }
    if (open.length > MAX_DEPTH) throw tooDeep(path)
    path.push(0)
  }

  /** Moves to a member of the innermost container. */
  at(step: PropertyKey): void {
    this.#path[this.#path.length - 1] = step
  }

  /** Comes out of the innermost container. */
  leave(): void {
    this.#open.pop()
    this.#path.pop()
  }

  /** Goes into an array, unless it has holes or named properties. */
  enterArray(array: readonly unknown[]): void {
    this.refuseProperty(this.enterItems(array))
  }

  /** Goes into an array, unless it has holes. Returns its first named property. */
  enterItems(array: readonly unknown[]): string | undefined {
    this.enter(array)
    // Unlike `Object.keys`, this makes no string per index.
    if (Object.values(array).length === array.length && !Array.prototype.includes.call(array, undefined))
      return undefined
    const keys = Object.keys(array)
    for (let index = 0; index < array.length; index++) {
      if (keys[index] === String(index)) continue
      this.at(index)
      this.refuse('is a hole in an array', 'Fill it with null.')
    }
    return keys[array.length]
  }

  /** Refuses the member `key` of the innermost container, if there is such a key. */
  refuseProperty(key: PropertyKey | undefined): void {
    if (key === undefined) return
    this.at(key)
    this.refuse(
      'is a property that would be lost',
      'Remove it, or keep it in a plain object under a string key.',
    )
  }

  /** Throws `UNSTORABLE_VALUE` for the part where the walk stands. */
  refuse(problem: string, remedy: string): never {
    throw unstorable(this.#path, problem, remedy)
  }
}

/** The first symbol key that counts for equality. Libraries keep bookkeeping under hidden ones. */
export function symbolKey(object: object): symbol | undefined {
  for (const key of Object.getOwnPropertySymbols(object)) {
    // An own iterator is what gives an `arguments` object away.
    if (key === Symbol.iterator || Object.prototype.propertyIsEnumerable.call(object, key)) return key
    // A name, and nothing to store under it, gives away a namespace such as `Math`.
    if (key === Symbol.toStringTag && Object.keys(object).length === 0) return key
  }
  return undefined
}
