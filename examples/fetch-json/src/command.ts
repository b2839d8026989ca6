import { parseArgs } from 'node:util'

/** The text of `--help`. */
export const USAGE = `Usage: npm start -- [url] [--refresh]

Fetches JSON and saves it. Later runs read the file and make no request.

  url            An http or https URL. Default: a list of countries, served on loopback.
  -r, --refresh  Fetch again, and replace the saved value.
  -h, --help     Show this text.

Files go under RXSTASH_DIR, or else under your data directory.
The exit code is 1 if the fetch fails, and 2 if an argument is wrong.`

/** A mistake on the command line. */
export class UsageError extends Error {}

/** What the command line asks for. */
export interface Command {
  /** Where the JSON is, if it was given. */
  readonly url: URL | undefined
  /** Whether to fetch even though a value is saved. */
  readonly refresh: boolean
  /** Whether to show {@link USAGE} instead. */
  readonly help: boolean
}

const OPTIONS = { refresh: { type: 'boolean', short: 'r' }, help: { type: 'boolean', short: 'h' } } as const

/** Checks the arguments, and throws a {@link UsageError} if one is wrong. */
export function parseCommand(args: string[]): Command {
  const { values, positionals, tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true })
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    if (!Object.hasOwn(OPTIONS, token.name)) throw new UsageError(`There is no option ${token.rawName}.`)
    if (token.inlineValue) throw new UsageError(`${token.rawName} takes no value.`)
  }
  const [text, ...extra] = positionals
  if (extra.length > 0) throw new UsageError(`Give one URL, not ${positionals.length}.`)
  return {
    url: text === undefined ? undefined : parseUrl(text),
    refresh: values.refresh === true,
    help: values.help === true,
  }
}

/** The messages do not quote the URL, which may hold a token. */
function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new UsageError('The URL must be http or https, such as https://example.com/data.json.')
  }
  if (url.username || url.password) throw new UsageError('The URL must not hold a user or a password.')
  url.hash = ''
  return url
}
