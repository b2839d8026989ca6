import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { root } from '../../scripts/workspaces.js'
import { describeReleases } from '../releases/builds.js'
import { readReleasedFolder } from '../releases/releases.js'
import { findBreaks } from './api-breaks.js'

// api.test.ts holds the snapshots to the source.
describeReleases((commit) => {
  it('has no export or public member that has since gone or narrowed', () => {
    const snapshots = [...readReleasedFolder(commit, 'api')]
    expect(snapshots).not.toEqual([])
    const breaks = snapshots.flatMap(([file, released]) =>
      findBreaks(released, readFileSync(join(root, 'api', file), 'utf8')).map((name) => `${file}: ${name}`),
    )
    expect(breaks).toEqual([])
  })
})

describe('the comparison of two snapshots', () => {
  const released = `export Cache (type)
export Options (type)
export Queue
export Size (type)
export open

class Queue extends Base { private jobs; run<T>(job: () => T): T; }
function open(name: string, options?: Options): Cache;
function open(id: number): Cache;
interface Cache { get(key: string): Promise<string>; }
interface Options { readonly mode?: 'a' | 'b'; readonly size: Size; readonly retry?: Retry; }
interface Retry { readonly delay?: number; readonly next?: Retry; }
type Size = number | string;
`
  function breaksAfter(from: string | RegExp, to: string) {
    const current = released.replace(from, to)
    expect(current).not.toBe(released)
    return findBreaks(released, current)
  }

  it.each([
    ['a new export', 'export open', 'export open\nexport close'],
    ['a new optional option', 'readonly size', 'readonly ttl?: number; readonly size'],
    ['an option made optional', 'size:', 'size?:'],
    ['a wider union', `'a' | 'b'`, `'c' | 'b' | 'a'`],
    ['a wider alias', 'number | string', 'number | string | bigint'],
    ['a wider parameter', 'key: string', 'key: string | number'],
    ['a new optional parameter', 'key: string', 'key: string, fresh?: boolean'],
    ['a new method of a cache', 'get(', 'has(): boolean; get('],
    ['a new overload', 'function open(id', 'function open(): Cache; function open(id'],
    ['a member moved to a base', 'interface Cache {', 'interface Cache extends Reader {} interface Reader {'],
    ['another private member', 'private jobs', 'private waiting'],
    ['a renamed parameter', 'key:', 'name:'],
    ['a renamed type parameter', /\bT\b/g, 'Result'],
    ['a renamed type that is not exported', /Retry/g, 'Backoff'],
  ])('accepts %s', (_, from, to) => expect(breaksAfter(from, to)).toEqual([]))

  it.each([
    ['a removed export', 'export open\n', '', 'open'],
    ['a class that is now only a type', 'export Queue', 'export Queue (type)', 'Queue'],
    ['a removed option', `readonly mode?: 'a' | 'b';`, '', 'Options.mode'],
    ['a removed nested option', 'readonly delay?: number;', '', 'Options.retry'],
    ['an option made required', 'mode?', 'mode', 'Options.mode'],
    ['a new required option', 'readonly size', 'readonly ttl: number; readonly size', 'Options.ttl'],
    ['a narrower union', `'a' | 'b'`, `'a'`, 'Options.mode'],
    ['a narrower alias', 'number | string', 'number', 'Size'],
    ['a narrower parameter', 'key: string', `key: 'a'`, 'Cache.get'],
    ['a parameter made required', 'options?', 'options', 'open'],
    ['a new required parameter', 'key: string', 'key: string, fresh: boolean', 'Cache.get'],
    ['a removed overload', 'function open(id: number): Cache;', '', 'open'],
    ['another result', 'Promise<string>', 'Promise<number>', 'Cache.get'],
    ['a result that may be absent', 'Promise<string>', 'Promise<string | undefined>', 'Cache.get'],
    ['a new constraint', 'run<T>', 'run<T extends object>', 'Queue.run'],
    ['a method made private', 'run<T>', 'private run<T>', 'Queue.run'],
    ['a lost base class', ' extends Base', '', 'Queue.extends'],
  ])('refuses %s', (_, from, to, name) => expect(breaksAfter(from, to)).toEqual([name]))
})
