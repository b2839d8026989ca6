import { RxstashError } from '@rxstash/core'
import { invalidOption, mistypedOption } from '@rxstash/core/adapter'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Pager } from '../pagination/pager.js'
import type { Interceptor } from '../policy/interceptors.js'
import { applyPolicy, NO_POLICY, type PolicyOptions } from '../policy/policy.js'
import type { Retry } from '../policy/retry-options.js'
import type { Timeout } from '../policy/timeout.js'
import { type BodyWriter, writeValue } from '../request/body.js'
import { type MultipartValue, writeForm, writeMultipart } from '../request/fields.js'
import { type HeaderValues, parseHeaders } from '../request/headers.js'
import { takesBody } from '../request/http-request.js'
import type { QueryValue } from '../request/query.js'
import { type RawBody, writeRaw } from '../request/raw-body.js'
import { type Decoder, decodeJson, decodeString } from '../response/decode.js'
import { isSchema } from '../response/schema.js'
import type { StreamFormat } from '../streams/stream-format.js'
import type { AllOptional, WithArgument } from './arguments.js'
import type { Definition } from './definition.js'

const DECODERS = new Map<unknown, Decoder>([
  ['json', decodeJson],
  ['text', decodeString],
  ['bytes', (bytes) => bytes],
])

/**
 * Describes a call: what it takes (`Args`), what it emits (`Result`) and the body of its failures (`Failure`).
 * Start one with {@link get} or its kin.
 * Endpoints are immutable, so one can be the base of several and belong to several clients.
 */
export class Endpoint<Args, Result, Failure = unknown> {
  /** Carries the types for the compiler. It is not there at run time. */
  declare readonly '~types': { readonly args: Args; readonly result: Result; readonly failure: Failure }
  /** @internal */
  readonly definition: Definition

  /** @internal */
  constructor(definition: Definition) {
    this.definition = definition
  }

  /** Declares the query parameters. An array repeats its name, a date is ISO 8601, `undefined` is left out. */
  query<Query extends object & { [Name in keyof Query]: QueryValue }>(): Endpoint<
    WithArgument<Args, 'query', Query, AllOptional<Query>>,
    Result,
    Failure
  >
  query(...values: unknown[]): unknown {
    return this.#declare('query', values)
  }

  /** Declares the body. It is sent as JSON, or through the converter that the `Content-Type` header names. */
  body<Body>(): Endpoint<
    WithArgument<Args, 'body', Body, undefined extends Body ? true : false>,
    Result,
    Failure
  >
  body(...values: unknown[]): unknown {
    return this.#body('body', writeValue, values)
  }

  /** Declares a body of fields, sent as `application/x-www-form-urlencoded`. They are written like a query. */
  form<
    Fields extends URLSearchParams | (object & { [Name in keyof Fields]: QueryValue }) =
      URLSearchParams | Record<string, QueryValue>,
  >(): Endpoint<WithArgument<Args, 'body', Fields, false>, Result, Failure>
  form(...values: unknown[]): unknown {
    return this.#body('form', writeForm, values)
  }

  /** Declares a body of fields and files, sent as `multipart/form-data`. A `File` keeps its name and type. */
  multipart<
    Fields extends FormData | (object & { [Name in keyof Fields]: MultipartValue }) =
      FormData | Record<string, MultipartValue>,
  >(): Endpoint<WithArgument<Args, 'body', Fields, false>, Result, Failure>
  multipart(...values: unknown[]): unknown {
    return this.#body('multipart', writeMultipart, values)
  }

  /** Declares a body that is sent as it is: text, bytes, a `Blob` or a stream. */
  rawBody(): Endpoint<WithArgument<Args, 'body', RawBody, false>, Result, Failure>
  rawBody(...values: unknown[]): unknown {
    return this.#body('rawBody', writeRaw, values)
  }

  /** Adds fixed headers, over those of the client. */
  headers(headers: HeaderValues): Endpoint<Args, Result, Failure>
  /** Declares headers that each call passes. */
  headers<Declared extends object & { [Name in keyof Declared]: string | number | undefined }>(): Endpoint<
    WithArgument<Args, 'headers', Declared & Exclude<HeaderValues, Headers>, AllOptional<Declared>>,
    Result,
    Failure
  >
  headers(...values: unknown[]): unknown {
    if (values.length === 0) return this
    return this.#with({ headers: [...this.definition.headers, ...parseHeaders(values[0])] })
  }

  /** Declares the type of the response's body. Nothing checks it at run time. */
  returns<Value>(): Endpoint<Args, Value, Failure>
  /** Checks the response's body with a Standard Schema (Zod, Valibot, ArkType), and emits the schema's output. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- an undefined schema must not compile
  returns<Value>(schema: StandardSchemaV1<unknown, Value>): Endpoint<Args, Value, Failure>
  returns(...values: unknown[]): unknown {
    // Counting arguments catches a schema that is still undefined, as in a cycle of imports.
    if (values.length === 0) return this
    return this.#with({ schema: this.#schema('returns', values[0]) })
  }

  /** Declares the body of a failure, for the call's `isError`. A schema also checks it. */
  errors<Body>(schema?: StandardSchemaV1<unknown, Body>): Endpoint<Args, Result, Body>
  errors(...values: unknown[]): unknown {
    return this.#with({
      errors: { schema: values.length === 0 ? undefined : this.#schema('errors', values[0]) },
    })
  }

  /** Emits the values in a body as they arrive. Takes `ndjson()` or `serverSentEvents()`. */
  stream<Value>(format: StreamFormat<Value>): Endpoint<Args, unknown extends Value ? Result : Value, Failure>
  stream(format: Partial<StreamFormat<unknown>> | undefined): unknown {
    if (!format?.reader)
      throw invalidOption('The argument of .stream()', 'ndjson() or serverSentEvents()', format)
    const headers: Definition['headers'] = [['accept', format.accept], ...this.definition.headers]
    return this.#sequence(format.sequence ?? ((next) => next), { reader: format.reader, headers })
  }

  /** Emits one page after another. Takes `byLink()`, `byCursor()` or `byPage()`. */
  paginate(pager: Pager<Result>): Endpoint<Args, Result, Failure> {
    const { sequence } = (pager as Partial<Pager<Result>> | undefined) ?? {}
    if (!sequence)
      throw invalidOption('The argument of .paginate()', 'byLink(), byCursor() or byPage()', pager)
    return this.#sequence(sequence, {})
  }

  /** Adds interceptors, inside those of the client. */
  interceptors(interceptors: readonly Interceptor[]): Endpoint<Args, Result, Failure> {
    return this.#policy({ interceptors })
  }

  /** Overrides the client's `retry`. */
  retry(retry: Retry): Endpoint<Args, Result, Failure> {
    return this.#policy({ retry })
  }

  /** Overrides the client's `timeout`. */
  timeout(timeout: Timeout): Endpoint<Args, Result, Failure> {
    return this.#policy({ timeout })
  }

  /** Decodes a 2xx body in this format, whatever its `Content-Type` says. */
  decodeAs<Format extends 'json' | 'text' | 'bytes'>(
    format: Format,
  ): Endpoint<
    Args,
    unknown extends Result ? { json: unknown; text: string; bytes: Uint8Array }[Format] : Result,
    Failure
  >
  decodeAs(format: unknown): unknown {
    const decode = DECODERS.get(format)
    if (!decode) throw mistypedOption('The argument of .decodeAs()', "'json', 'text' or 'bytes'", format)
    const accept: Definition['headers'] = format === 'json' ? [] : [['accept', '*/*']]
    return this.#with({ decode, headers: [...accept, ...this.definition.headers] })
  }

  get #name(): string {
    return `${this.definition.method} ${this.definition.template.path || '/'}`
  }

  #with(changes: Partial<Definition>): Endpoint<Args, Result, Failure> {
    return new Endpoint({ ...this.definition, ...changes })
  }

  #body(step: string, write: BodyWriter, values: readonly unknown[]): unknown {
    if (!takesBody(this.definition.method)) {
      throw new RxstashError('INVALID_OPTION', `${this.#name} cannot have a body. Use .query(), or post().`)
    }
    return this.#declare(step, values, 'body').#with({ write })
  }

  #policy(options: PolicyOptions): Endpoint<Args, Result, Failure> {
    // Checked now, so that a bad option fails where it is declared.
    applyPolicy(NO_POLICY, options)
    return this.#with({ policies: [...this.definition.policies, options] })
  }

  #sequence(sequence: Definition['sequence'], changes: Partial<Definition>): Endpoint<Args, Result, Failure> {
    if (!this.definition.sequence) return this.#with({ ...changes, sequence })
    throw new RxstashError('INVALID_OPTION', `${this.#name} can have only one .stream() or .paginate().`)
  }

  #schema(step: string, schema: unknown): StandardSchemaV1 {
    if (isSchema(schema)) return schema
    throw invalidOption(`The argument of .${step}() on ${this.#name}`, 'a Standard Schema', schema)
  }

  /** A step that only declares a type. A value given to it would otherwise be lost without a word. */
  #declare(step: string, values: readonly unknown[], argument = step): this {
    if (values.length === 0) return this
    const message = `.${step}() on ${this.#name} takes only a type. Pass the value to the call, as { ${argument} }.`
    throw new RxstashError('INVALID_OPTION', message)
  }
}
