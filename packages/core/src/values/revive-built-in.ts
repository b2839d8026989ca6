import { isBinaryKind, viewAs } from './binary.js'
import { blankError, isErrorKind, withoutProperties } from './errors.js'
import { type GlobalClass, globalClass } from './global-class.js'
import { nodeErrorPrototype } from './node-errors.js'
import { check, isFields, list, pairs, text } from './payloads.js'
import { isTemporalKind, makeTemporal } from './temporal.js'

/** Rebuilds a primitive or an instance of a built-in class. What it throws may quote the payload. */
export function reviveBuiltIn(name: string, payload: unknown): unknown {
  switch (name) {
    case 'undefined':
      return undefined
    case 'Number':
      return Number(text(payload, /^(?:NaN|-?Infinity|-0)$/))
    case 'BigInt':
      return BigInt(text(payload, /^-?\d+$/))
    case 'String':
      return text(JSON.parse(text(payload)))
    case 'Date': {
      if (payload === 'Invalid Date') return new Date(NaN)
      const date = new Date(text(payload))
      check(date.toISOString() === payload)
      return date
    }
    case 'URL':
      return new URL(text(payload))
    case 'RegExp': {
      const [source, flags, lastIndex] = list(payload)
      return Object.assign(new RegExp(text(source), text(flags)), { lastIndex })
    }
    case 'Array':
      return list(payload)
    case 'Set':
      return new Set(list(payload))
    case 'Map':
      return new Map(pairs(payload))
    case 'Object':
      return Object.fromEntries(pairs(payload).map(([key, member]) => [text(key), member]))
    case 'NullObject':
      check(isFields(payload))
      return Object.assign(Object.create(null), payload)
    case 'BoxedBigInt':
    case 'BoxedBoolean':
    case 'BoxedNumber':
    case 'BoxedString':
      check(`boxed${typeof payload}` === name.toLowerCase())
      return Object(payload)
    case 'FormData':
    case 'Headers':
    case 'URLSearchParams': {
      const fields = new (globalClass(name) as GlobalClass)() as FormData
      for (const [key, member] of pairs(payload))
        fields.append(text(key), name === 'FormData' && member instanceof Blob ? member : text(member))
      return fields
    }
    case 'Blob':
    case 'File':
      return reviveBlob(name, list(payload))
    case 'DOMException': {
      const [message, type] = list(payload)
      return withoutProperties(new DOMException(text(message), text(type)))
    }
    case 'NodeError':
      return Object.setPrototypeOf(blankError('Error', null), nodeErrorPrototype(payload))
    default:
      if (isErrorKind(name)) return blankError(name, payload)
      if (isTemporalKind(name)) return makeTemporal(name, globalClass(name) as GlobalClass, payload)
      check(isBinaryKind(name) && payload instanceof Uint8Array)
      return viewAs(name, payload)
  }
}

function reviveBlob(kind: string, [content, type, name, lastModified, path]: unknown[]): Blob {
  check(content instanceof Uint8Array || content instanceof Blob)
  const parts = [content as BlobPart]
  if (kind === 'Blob') return new Blob(parts, { type: text(type) })
  check(typeof lastModified === 'number')
  const file = new File(parts, text(name), { type: text(type), lastModified })
  // Only a file picker can set the real one.
  return text(path) ? Object.defineProperty(file, 'webkitRelativePath', { value: path }) : file
}
