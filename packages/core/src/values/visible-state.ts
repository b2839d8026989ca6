import { type Binary, bytesOf } from '../runtime/bytes.js'
import { isInstance } from '../runtime/is-instance.js'

/**
 * What a built-in object, or an instance of a subclass, holds outside its enumerable properties. Two objects of
 * one class hold the same if these lists are deeply equal. Gives nothing for state that cannot be seen at once,
 * such as that of a Blob.
 *
 * @internal
 */
export function visibleState(object: object): ArrayLike<unknown> | undefined {
  const parts = object as Record<string, unknown>
  const tag = Object.prototype.toString.call(object).slice('[object '.length, -1)
  if (Array.isArray(object)) return [object.length]
  if (ArrayBuffer.isView(object) || tag === 'ArrayBuffer') return bytesOf(object as Binary)
  if (isInstance(object, 'Error')) return [parts.name, parts.message, parts.cause, parts.errors]
  if (isInstance(object, 'Date') || /^(?:BigInt|Boolean|Number|String)$/.test(tag)) return [object.valueOf()]
  if (
    isInstance(object, 'Map') ||
    isInstance(object, 'Set') ||
    /^(?:FormData|Headers|URLSearchParams)$/.test(tag)
  )
    return [...(object as Iterable<unknown>)]
  // The text of a duration does not tell 1,000 milliseconds from a second.
  if (/^(?:RegExp$|URL$|Temporal\.)/.test(tag))
    return [
      (object as URL).toString(),
      parts.lastIndex,
      parts.milliseconds,
      parts.microseconds,
      parts.nanoseconds,
    ]
  return undefined
}
