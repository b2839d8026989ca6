import { writeValue } from '../request/body.js'
import type { Method } from '../request/http-request.js'
import { parseTemplate } from '../request/path-template.js'
import { decodeByMediaType } from '../response/decode.js'
import { readValue } from '../response/read-value.js'
import type { Flat, TemplateArguments } from './arguments.js'
import { Endpoint } from './endpoint.js'

/** An endpoint of which only the template is known. */
type NewEndpoint<Template extends string, Result = unknown> = Endpoint<
  Flat<TemplateArguments<Template>>,
  Result
>

/** Starts a GET endpoint. Each `{name}` in the template, as in `'/users/{login}'`, is a path parameter. */
export function get<Template extends string>(template: Template): NewEndpoint<Template> {
  return start('GET', template, 'get')
}

/** Starts a POST endpoint. */
export function post<Template extends string>(template: Template): NewEndpoint<Template> {
  return start('POST', template, 'post')
}

/** Starts a PUT endpoint. */
export function put<Template extends string>(template: Template): NewEndpoint<Template> {
  return start('PUT', template, 'put')
}

/** Starts a PATCH endpoint. */
export function patch<Template extends string>(template: Template): NewEndpoint<Template> {
  return start('PATCH', template, 'patch')
}

/** Starts a DELETE endpoint. */
export function del<Template extends string>(template: Template): NewEndpoint<Template> {
  return start('DELETE', template, 'del')
}

/** Starts a HEAD endpoint. Its calls emit `undefined` if the resource is there. */
export function head<Template extends string>(template: Template): NewEndpoint<Template, undefined> {
  return start('HEAD', template, 'head')
}

function start<Args, Result>(method: Method, template: string, owner: string): Endpoint<Args, Result> {
  return new Endpoint({
    method,
    template: parseTemplate(template, owner),
    headers: [],
    write: writeValue,
    reader: readValue,
    decode: decodeByMediaType,
    schema: undefined,
    policies: [],
  })
}
