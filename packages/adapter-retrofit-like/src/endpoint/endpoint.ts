import { RxstashError } from '@rxstash/core'
import { invalidOption, mistypedOption } from '@rxstash/core/adapter'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { type HeaderValues, parseHeaders } from '../request/headers.js'
import type { QueryValue } from '../request/query.js'
import { type Decoder, decodeJson, decodeString } from '../response/decode.js'
import type { AllOptional, WithArgument } from './arguments.js'
import { type Definition, takesBody } from './definition.js'

const DECODERS = new Map<unknown, Decoder>([
  ['json', decodeJson],
  ['text', decodeString],
  ['bytes', (bytes) => bytes],
])

/**
 * Describes a call: what it takes (`Args`) and what it emits (`Result`). Start one with {@link get} or its kin.
 * Endpoints are immutable, so one can be the base of several and belong to several clients.
 */
export class Endpoint<Args, Result> {
  /** Carries the types for the compiler. It is not there at run time. */
  declare readonly '~types': { readonly args: Args; readonly result: Result }
  /** @internal */
  readonly definition: Definition

  /** @internal */
  constructor(definition: Definition) {
    this.definition = definition
  }

  /** Declares the query parameters. An array repeats its name, a date is ISO 8601, `undefined` is left out. */
  query<Query extends object & { [Name in keyof Query]: QueryValue }>(): Endpoint<
    WithArgument<Args, 'query', Query, AllOptional<Query>>,
    Result
  >
  query(...values: unknown[]): unknown {
    return this.#declare('query', values)
  }

  /** Declares the body. It is sent as JSON, or through the converter that the `Content-Type` header names. */
  body<Body>(): Endpoint<WithArgument<Args, 'body', Body, undefined extends Body ? true : false>, Result>
  body(...values: unknown[]): unknown {
    if (!takesBody(this.definition.method)) {
      throw new RxstashError('INVALID_OPTION', `${this.#name} cannot have a body. Use .query(), or post().`)
    }
    return this.#declare('body', values)
  }

  /** Adds fixed headers, over those of the client. */
  headers(headers: HeaderValues): Endpoint<Args, Result>
  /** Declares headers that each call passes. */
  headers<Declared extends object & { [Name in keyof Declared]: string | number | undefined }>(): Endpoint<
    WithArgument<Args, 'headers', Declared & Exclude<HeaderValues, Headers>, AllOptional<Declared>>,
    Result
  >
  headers(...values: unknown[]): unknown {
    if (values.length === 0) return this
    return this.#with({ headers: [...this.definition.headers, ...parseHeaders(values[0])] })
  }

  /** Declares the type of the response's body. Nothing checks it at run time. */
  returns<Value>(): Endpoint<Args, Value>
  /** Checks the response's body with a Standard Schema (Zod, Valibot, ArkType), and emits the schema's output. */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- an undefined schema must not compile
  returns<Value>(schema: StandardSchemaV1<unknown, Value>): Endpoint<Args, Value>
  returns(...values: unknown[]): unknown {
    // Counting arguments catches a schema that is still undefined, as in a cycle of imports.
    if (values.length === 0) return this
    const schema = values[0] as Partial<StandardSchemaV1> | null | undefined
    if (typeof schema?.['~standard']?.validate !== 'function') {
      throw invalidOption(`The argument of .returns() on ${this.#name}`, 'a Standard Schema', schema)
    }
    return this.#with({ schema: schema as StandardSchemaV1 })
  }

  /** Decodes a 2xx body in this format, whatever its `Content-Type` says. */
  decodeAs<Format extends 'json' | 'text' | 'bytes'>(
    format: Format,
  ): Endpoint<
    Args,
    unknown extends Result ? { json: unknown; text: string; bytes: Uint8Array }[Format] : Result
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

  #with(changes: Partial<Definition>): Endpoint<unknown, unknown> {
    return new Endpoint({ ...this.definition, ...changes })
  }

  /** A step that only declares a type. A value given to it would otherwise be lost without a word. */
  #declare(step: string, values: readonly unknown[]): this {
    if (values.length === 0) return this
    const message = `.${step}() on ${this.#name} takes only a type. Pass the value to the call, as { ${step} }.`
    throw new RxstashError('INVALID_OPTION', message)
  }
}
