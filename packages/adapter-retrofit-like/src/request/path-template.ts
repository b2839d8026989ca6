import { RxstashError } from '@rxstash/core'
import { invalidOption } from '@rxstash/core/adapter'
import { invalidRequest } from '../errors/invalid-request.js'
import { encodeUrlValue, URL_VALUE } from './url-value.js'

/** The names between braces in a template. */
export type PathNames<Template extends string> = Template extends `${string}{${infer Name}}${infer Rest}`
  ? Name | PathNames<Rest>
  : never

/** A checked template, such as `/users/{login}/repos?sort=name`. */
export interface PathTemplate {
  /** The part before any `?`. Empty, or starts with a slash. */
  readonly path: string
  /** The path in pieces: literal text at even indexes, names of parameters at odd ones. */
  readonly pieces: readonly string[]
  /** The fixed query, without the `?`. */
  readonly query: string
}

const PARAMETER = /\{([A-Za-z_$][\w$-]*)\}/
/** URL parsers resolve these segments, encoded or not, so the request would go to another resource. */
const DOT_SEGMENT = /\/(?:\.|%2e){1,2}(?:\/|$)/i

/** Checks a template. `owner` is the function that takes it. */
export function parseTemplate(template: unknown, owner: string): PathTemplate {
  if (typeof template !== 'string') {
    throw invalidOption(`The template of ${owner}()`, "text such as '/users/{login}'", template)
  }
  const [, written = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(template) ?? []
  const path = written === '' || written.startsWith('/') ? written : `/${written}`
  const refuse = (problem: string, shown = ` ${JSON.stringify(written.replace(/#.*/s, '#…'))}`): Error =>
    new RxstashError('INVALID_TEMPLATE', `The template${shown} of ${owner}() ${problem}.`)

  // A whole URL may hold a password, so it is not shown.
  if (/^(?:[a-z][a-z\d+.-]*:)?\/\//i.test(written))
    throw refuse('must be a path; put the host in baseUrl', '')
  if (/[\s\p{Cc}\\#]/u.test(template))
    throw refuse('has a space, control character, \\ or #; percent-encode it')
  if (/[{}]/.test(query)) throw refuse('has a parameter in its query; declare that with .query()')
  if (/\/:[A-Za-z_]/.test(path)) throw refuse('has a :name; write a parameter as {name}, or a colon as %3A')
  if (DOT_SEGMENT.test(path)) throw refuse('has a . or .. segment; change baseUrl instead')
  const pieces = path.split(PARAMETER)
  if (pieces.some((piece) => /[{}]/.test(piece))) {
    throw refuse('has a stray brace or a bad name; write a parameter as {name}, in letters, digits, _ and -')
  }
  return { path, pieces, query }
}

/** Writes the `path` values of a call into the template. No value can leave its segment. */
export function expandPath({ path, pieces }: PathTemplate, values: unknown, label: string): string {
  if (pieces.length === 1) return path
  let expanded = ''
  for (const [index, piece] of pieces.entries()) {
    expanded += index % 2 === 0 ? piece : encodeParameter(piece, values, label)
  }
  if (DOT_SEGMENT.test(expanded)) throw invalidRequest(label, 'its path values make a . or .. segment')
  return expanded
}

function encodeParameter(name: string, values: unknown, label: string): string {
  const value = (values as Record<string, unknown> | null | undefined)?.[name]
  if (value === undefined || value === null) throw invalidRequest(label, `path.${name} is missing`)
  // An empty value would turn DELETE /repos/{id} into DELETE /repos/.
  if (value === '') throw invalidRequest(label, `path.${name} is empty`)
  if (value === '.' || value === '..') throw invalidRequest(label, `path.${name} must not be . or ..`)
  const encoded = encodeUrlValue(value)
  if (encoded === undefined) throw invalidRequest(label, `path.${name} must be ${URL_VALUE}`)
  return encoded
}
