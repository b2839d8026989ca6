import { checkOptionNames, invalidOption } from '@rxstash/core/adapter'
import { escapeBytes, httpUrl } from '../request/url.js'
import { redirectHistoryOf } from '../transport/redirect-history.js'
import { anonymous, moveTo } from '../transport/origins.js'
import { badPagination, pager, type Pager, type PagerOptions } from './pager.js'

/** The options of {@link byLink}. */
export interface LinkOptions<Page> extends PagerOptions {
  /** Finds the URL of the next page in the body. Default: the `rel="next"` of the `Link` header. */
  readonly next?: (page: Page) => string | null | undefined
}

// An unclosed quote takes the rest, or each later link would search to the end again.
const LINK = /<([^<>]*)>((?:"(?:[^"\\]|\\.)*"?|[^",<])*)/g
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g

/** Follows the link to the next page until there is none. Credentials do not follow it to another origin. */
export function byLink<Page>(options: LinkOptions<Page> = {}): Pager<Page> {
  checkOptionNames('byLink', options, ['next', 'maxPages'])
  const { next } = options
  if (next !== undefined && typeof next !== 'function') throw invalidOption('next', 'a function', next)
  return pager<Page>(options, ({ body, headers, url }, request) => {
    const link = next ? next(body) : nextLink(headers.get('link') ?? '')
    if (!link) return undefined
    const target = typeof link === 'string' ? httpUrl(link, url) : undefined
    if (!target || target.username || target.password) {
      throw badPagination(
        request,
        'links to something other than an http or https URL without a user or password',
      )
    }
    if (request.body !== undefined && target.origin !== new URL(request.url).origin) {
      throw badPagination(request, 'links to another origin, which must not get the body of the request')
    }
    target.hash = ''
    // A link that another origin wrote must not choose where the credentials are used.
    return moveTo(redirectHistoryOf({ headers }).leftOrigin ? anonymous(request) : request, target)
  })
}

/** The target of the first link whose relations include `next` (RFC 8288). */
export function nextLink(header: string): string | undefined {
  for (const [, target = '', parameters = ''] of header.matchAll(LINK)) {
    const rel = [...parameters.matchAll(PARAMETER)].find(([, name]) => name?.toLowerCase() === 'rel')
    if (/(?:^|\s)next(?:\s|$)/i.test(rel?.[2] ?? rel?.[3] ?? '')) return escapeBytes(target)
  }
  return undefined
}
