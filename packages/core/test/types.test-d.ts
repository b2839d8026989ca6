import { type Cache, type CachedList, type CachedValue, cacheTo, type Reply, saveTo } from '@rxstash/core'
import type { Observable } from 'rxjs'
import * as v from 'valibot'
import { expectTypeOf, it } from 'vitest'
import { z } from 'zod'

interface User {
  name: string
}
declare const cache: Cache
declare const user$: Observable<User>
declare const users$: Observable<User[]>
declare const count$: Observable<number>

it('infers the type of an entry from its schema', () => {
  expectTypeOf(cache.value('a', { schema: z.object({ name: z.string() }) })).toEqualTypeOf<
    CachedValue<User>
  >()
  expectTypeOf(cache.value('a', { schema: v.number() }).get()).toEqualTypeOf<Promise<number | undefined>>()
  expectTypeOf(cache.list('a', { schema: z.array(z.string()) })).toEqualTypeOf<CachedList<string>>()
  cache.value('a', { schema: z.number(), ttl: (value) => (expectTypeOf(value).toBeNumber(), '1h') })
})

it('keeps the type of the source through values, lists and untyped entries', () => {
  expectTypeOf(user$.pipe(cacheTo(cache.value<User>('a')))).toEqualTypeOf<Observable<User>>()
  expectTypeOf(users$.pipe(cacheTo(cache.list<User>('a')))).toEqualTypeOf<Observable<User[]>>()
  const untyped = cache.value('a')
  expectTypeOf(user$.pipe(cacheTo(untyped))).toEqualTypeOf<Observable<User>>()
  expectTypeOf(user$.pipe(cacheTo(cache.value('a')))).toEqualTypeOf<Observable<User>>()
  expectTypeOf(users$.pipe(cacheTo(cache.list('a')))).toEqualTypeOf<Observable<User[]>>()
  expectTypeOf(user$.pipe(saveTo(untyped))).toEqualTypeOf<Observable<User>>()
})

it('wraps values in replies', () => {
  expectTypeOf(user$.pipe(cacheTo(cache.value<User>('a'), { emit: 'reply' }))).toEqualTypeOf<
    Observable<Reply<User>>
  >()
})

it('never gives undefined for a list', () => {
  expectTypeOf(cache.list<User>('a').observe()).toEqualTypeOf<Observable<User[]>>()
})

it('does not compile wrong types', () => {
  const user = cache.value<User>('a')
  // @ts-expect-error The source is not of the entry's type.
  count$.pipe(cacheTo(user))
  // @ts-expect-error The value is not a user.
  void user.set(1)
  // @ts-expect-error The item is not a user.
  void cache.list<User>('a').add('Ada')
  // @ts-expect-error This is no duration.
  cache.value('a', { ttl: '5 minuts' })
  // @ts-expect-error The migration does not give what the schema does.
  cache.value('a', { schema: z.number(), migrate: () => 'text' })
  // @ts-expect-error There is no such strategy.
  cacheTo(user, { strategy: 'fastest' })
})
