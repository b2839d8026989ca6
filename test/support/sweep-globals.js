// Makes an instance of every class of the platform, and checks that a converter keeps it or refuses it by its path.
// It runs in Node and in browsers, and shares no code with the converters.

/** These open a connection, a thread, a device or a window. */
const ACTIVE =
  /^(WebSocket.*|EventSource|WebTransport|(Shared)?Worker|RTC.*|.*AudioContext|Notification|Presentation.*|Payment.*|Speech.*|webkit.*|BroadcastChannel|Function)$/

const ARGUMENTS = [
  () => [[['a', 'b']], 'name'],
  () => ['https://example.com/a?b'],
  () => [2020, 2, 3],
  () => [2, 3],
  () => [5n, 'UTC'],
  () => ['en', { type: 'region' }],
  () => [() => undefined],
  () => [new ArrayBuffer(8)],
  () => ['gzip'],
  () => [{ initial: 1, element: 'anyfunc', highWaterMark: 1 }],
  () => [],
]

function* classes() {
  const scopes = {
    '': globalThis,
    'Intl.': Intl,
    'WebAssembly.': WebAssembly,
    'Temporal.': globalThis.Temporal ?? {},
  }
  for (const [prefix, scope] of Object.entries(scopes)) {
    for (const name of Object.getOwnPropertyNames(scope)) {
      const type = /^[A-Z]/.test(name) && !ACTIVE.test(name) && scope[name]
      if (typeof type === 'function' && type.prototype) yield [prefix + name, type]
    }
  }
}

function instanceOf(type) {
  for (const parts of ARGUMENTS) {
    const made = outcome(() => new type(...parts()))
    if (typeof made === 'object') return made
  }
  return undefined
}

/** Objects that no constructor gives. */
async function* products() {
  for (const name of Object.getOwnPropertyNames(globalThis)) {
    const value = /^(localStorage|__.*)$/.test(name) ? undefined : outcome(() => globalThis[name])
    if (typeof value === 'object' && value) yield [name, value]
  }
  yield* Object.entries({
    'array iterator': [1].values(),
    'map iterator': new Map([[1, 2]]).entries(),
    'headers iterator': new Headers({ a: 'b' }).entries(),
    matches: 'a'.matchAll(/a/g),
    generator: (function* () {})(),
    'async generator': (async function* () {})(),
    segments: new Intl.Segmenter().segment('a'),
    signal: AbortSignal.abort(),
    reader: new ReadableStream().getReader(),
    'boxed symbol': Object(Symbol()),
    'raw JSON': JSON.rawJSON?.('1'),
    key: await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, true, ['encrypt']),
    slice: new Blob(['abc'], { type: 'a/b' }).slice(1),
    clone: structuredClone(new Blob(['abc'])),
    body: await new Response('abc').blob(),
  })
}

function outcome(read) {
  try {
    return read()
  } catch {
    return 'thrown'
  }
}

/** All that a program can see of a value: its class, properties, getters, text, members and bytes. */
async function appearance(value, depth = 0) {
  if (typeof value !== 'object' || value === null)
    return `${typeof value} ${typeof value === 'function' || String(value)}`
  if (value instanceof Promise) value.catch(() => undefined)
  if (depth > 1) return Object.prototype.toString.call(value)
  const names = new Set(Object.getOwnPropertyNames(value))
  for (let type = Object.getPrototypeOf(value); type; type = Object.getPrototypeOf(type))
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(type)))
      if (get) names.add(name)
  // The last four tell where in a pool of memory a Buffer lies.
  for (const name of ['__proto__', 'constructor', 'buffer', 'byteOffset', 'offset', 'parent'])
    names.delete(name)
  const parts = [...names].sort().flatMap((name) => [name, outcome(() => value[name])])
  parts.push(
    value.constructor?.name,
    // A plain object's hidden symbols, such as the name of a table of constants, are not kept.
    Object.getPrototypeOf(value) === Object.prototype || outcome(() => String(value)),
    outcome(() => value.resolvedOptions()),
    outcome(() => [...value]),
  )
  if (value instanceof Blob) parts.push(await value.text())
  return Promise.all(parts.map((part) => appearance(part, depth + 1)))
}

/** `'kept'`, `'refused'`, or what went wrong. */
async function verdict(create, classes, value) {
  let converter, bytes
  try {
    converter = create({ classes })
    const whole = { part: value }
    bytes = converter.encode((await converter.preload(whole)) ?? whole)
  } catch ({ code, message }) {
    return /^(UNSTORABLE_VALUE value\.part|INVALID_OPTION classes\.Type)/.test(`${code} ${message}`)
      ? 'refused'
      : message
  }
  const back = converter.decode(bytes).part
  const [before, after] = [JSON.stringify(await appearance(value)), JSON.stringify(await appearance(back))]
  return before === after ? 'kept' : `${before} became ${after}`
}

/** Tries each class as it is, registered, and subclassed. Gives the names of those that were kept in any way. */
export async function sweepGlobals(create, more = {}) {
  const result = { tried: 0, kept: new Set(), faults: [] }
  async function attempt(name, value, Type) {
    if (!value) return
    result.tried++
    for (const classes of [{}, ...(Type ? [{ Type }] : [])]) {
      const found = await verdict(create, classes, value)
      if (found === 'kept') result.kept.add(name)
      else if (found !== 'refused') result.faults.push(`${name}: ${found}`)
    }
  }
  for (const [name, type] of classes()) {
    await attempt(name, instanceOf(type), type)
    const subclass = outcome(() => class Subclass extends type {})
    await attempt(name, instanceOf(subclass), subclass)
  }
  for await (const [name, value] of products()) await attempt(name, value, value?.constructor)
  for (const [name, value] of Object.entries(more)) await attempt(name, value, value.constructor)
  return { ...result, kept: [...result.kept].sort() }
}
