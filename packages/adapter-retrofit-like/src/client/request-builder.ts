import type { Definition } from '../endpoint/definition.js'
import { invalidRequest } from '../errors/invalid-request.js'
import { mergeHeaders, parseHeaders } from '../request/headers.js'
import { type HttpRequest, takesBody } from '../request/http-request.js'
import { expandPath } from '../request/path-template.js'
import { encodeQuery, joinQueries } from '../request/query.js'
import { withAbsoluteUrl } from './absolute-url.js'
import type { Settings } from './options.js'

const ARGUMENTS = ['path', 'query', 'headers', 'body', 'url', 'interceptors', 'retry', 'timeout'] as const
type Arguments = Partial<Record<(typeof ARGUMENTS)[number], unknown>>

/** Returns the function from a call's arguments to its request. What all calls share is worked out once. */
export function requestBuilder(settings: Settings, definition: Definition): (args: unknown) => HttpRequest {
  const { baseUrl, converters } = settings
  const { method, template, write } = definition
  const label = `${method} ${template.path || '/'} at ${baseUrl.origin}`
  const prefix = baseUrl.origin + (template.path ? baseUrl.path.replace(/(?<!\/)\/+$/, '') : baseUrl.path)
  const fixedQuery = joinQueries(baseUrl.query, template.query)
  const fixedHeaders = mergeHeaders(settings.headers, definition.headers)
  const refuse = (name: string, accepts: string): Error => invalidRequest(label, `${name} must be ${accepts}`)

  return (args) => {
    const { path, query, headers, body, url } = checkArguments(args, label)
    const ownQuery = query === undefined ? '' : encodeQuery(query, label)
    const ownHeaders = headers === undefined ? undefined : parseHeaders(headers, refuse)
    const search = joinQueries(fixedQuery, ownQuery)
    if (url !== undefined && path !== undefined)
      throw invalidRequest(label, 'it takes a url or a path, not both')
    let request: HttpRequest = {
      label,
      method,
      url: url === undefined ? prefix + expandPath(template, path, label) + (search && `?${search}`) : '',
      headers: ownHeaders ? mergeHeaders(fixedHeaders, ownHeaders) : fixedHeaders,
      body: undefined,
    }
    if (url !== undefined)
      request = withAbsoluteUrl(request, { url, query: ownQuery, headers: ownHeaders ?? [] }, baseUrl)
    if (body === undefined) return request
    if (!takesBody(method)) throw invalidRequest(label, `a ${method} request cannot have a body`)
    return write(request, body, converters)
  }
}

function checkArguments(args: unknown, label: string): Arguments {
  const known: readonly string[] = ARGUMENTS
  if (typeof args !== 'object' || args === null) {
    throw invalidRequest(label, `its argument must be an object with any of ${known.join(', ')}`)
  }
  for (const name in args) {
    if (known.includes(name)) continue
    throw invalidRequest(label, `it has no argument ${JSON.stringify(name)}. It accepts: ${known.join(', ')}`)
  }
  return args
}
