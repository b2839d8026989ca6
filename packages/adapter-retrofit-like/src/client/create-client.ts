import { invalidOption } from '@rxstash/core/adapter'
import { Endpoint } from '../endpoint/endpoint.js'
import { type Call, createCall } from './call.js'
import { type ClientOptions, parseOptions, type Settings } from './options.js'

/** Endpoints by name. */
type Endpoints = Readonly<Record<string, Pick<Endpoint<unknown, unknown>, '~types'>>>

/** What {@link createClient} returns: a function for each endpoint. */
export type Client<Declared extends Endpoints> = {
  readonly [Name in keyof Declared]: Call<
    Declared[Name]['~types']['args'],
    Declared[Name]['~types']['result'],
    Declared[Name]['~types']['failure']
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

function bind(settings: Settings, name: string, endpoint: unknown): unknown {
  if (!(endpoint instanceof Endpoint)) {
    const accepts = 'made by get(), post(), put(), patch(), del() or head()'
    throw invalidOption(`The endpoint ${JSON.stringify(name)}`, accepts, endpoint)
  }
  return createCall(settings, endpoint.definition)
}
