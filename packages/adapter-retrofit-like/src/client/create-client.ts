import { invalidOption } from '@rxstash/core/adapter'
import { map, type Observable, throwError } from 'rxjs'
import type { AllOptional } from '../endpoint/arguments.js'
import { Endpoint } from '../endpoint/endpoint.js'
import type { HttpResponse } from '../response/http-response.js'
import { exchange } from '../transport/exchange.js'
import { type ClientOptions, parseOptions, type Settings } from './options.js'
import { requestBuilder } from './request-builder.js'

/** Endpoints by name. */
type Endpoints = Readonly<Record<string, Pick<Endpoint<unknown, unknown>, '~types'>>>

/** The function for one endpoint. Its argument is optional if nothing in it is required. */
type Call<Args, Result> =
  AllOptional<Args> extends true ? (args?: Args) => Observable<Result> : (args: Args) => Observable<Result>

/** What {@link createClient} returns: a function for each endpoint. */
export type Client<Declared extends Endpoints> = {
  readonly [Name in keyof Declared]: Call<
    Declared[Name]['~types']['args'],
    Declared[Name]['~types']['result']
  >
}

/**
 * Turns endpoints into functions that return cold Observables. Each subscription sends one request, emits the
 * decoded body and completes. Unsubscribing aborts the request.
 *
 * @example
 * ```ts
 * const api = createClient({ baseUrl: 'https://api.example.com' }, {
 *   user: get('/users/{login}').returns<User>(),
 *   create: post('/repos').body<NewRepo>().returns(repoSchema),
 * })
 * api.user({ path: { login: 'ada' } }).subscribe(console.log)
 * ```
 */
export function createClient<Declared extends Endpoints>(
  options: ClientOptions,
  endpoints: Declared,
): Client<Declared> {
  const settings = parseOptions(options)
  const calls = entriesOf(endpoints).map(([name, endpoint]) => [name, bind(settings, name, endpoint)])
  return Object.fromEntries(calls) as Client<Declared>
}

function entriesOf(endpoints: unknown): [string, unknown][] {
  if (typeof endpoints !== 'object' || endpoints === null || Array.isArray(endpoints)) {
    throw invalidOption('The second argument of createClient', 'an object of endpoints', endpoints)
  }
  return Object.entries(endpoints)
}

function bind(settings: Settings, name: string, endpoint: unknown): (args?: unknown) => Observable<unknown> {
  if (!(endpoint instanceof Endpoint)) {
    const accepts = 'made by get(), post(), put(), patch(), del() or head()'
    throw invalidOption(`The endpoint ${JSON.stringify(name)}`, accepts, endpoint)
  }
  const { definition } = endpoint
  const buildRequest = requestBuilder(settings, definition)
  const handle = exchange(settings, definition.reader(definition.decode, definition.schema))
  const toBody = map((response: HttpResponse) => response.body)

  return (args = {}) => {
    try {
      // Built now, so that changing the arguments later cannot change what the call asks for.
      return toBody(handle(buildRequest(args)))
    } catch (error) {
      // Arguments are often users' input, so their errors go where the call's other errors go.
      return throwError(() => error)
    }
  }
}
