import { isInstance } from '../runtime/is-instance.js'

/** The built-ins that show their state as a list, as text, or as a primitive. */
const VISIBLE =
  / (?:(Headers|FormData|URLSearchParams)|(RegExp|URL|Temporal\.\w+)|Number|String|Boolean|BigInt)]/

/**
 * What a built-in object, or an instance of a subclass, holds outside its enumerable properties. Two objects of
 * one class hold the same if the results are deeply equal. Gives nothing for binary data, and for state that cannot
 * be seen at once, such as that of a Blob.
 *
 * @internal
 */
export function visibleState(object: object): object | undefined {
  const parts = object as Record<string, unknown>
  if (isInstance(object, 'Error'))
    return { name: parts.name, message: parts.message, cause: parts.cause, errors: parts.errors }
  const [isVisible, isList, isText] = VISIBLE.exec(Object.prototype.toString.call(object)) ?? []
  if (isList ?? (isInstance(object, 'Map') || isInstance(object, 'Set')))
    return [...(object as Iterable<unknown>)]
  // The text of a duration does not tell 1,000 milliseconds from a second.
  if (isText) return [(object as URL).toString(), parts.lastIndex, parts.milliseconds, parts.microseconds]
  return (isVisible ?? isInstance(object, 'Date')) ? [object.valueOf()] : undefined
}
