/** What the caches hold. */
export interface Item {
  readonly id: number
  readonly [field: string]: unknown
}

const WORDS = 'keeps every stream close at hand and answers before the network can '

/** A record like an API's, of about 1 KB as JSON. */
export function makeItem(id: number): Item {
  return {
    id,
    login: `user-${id}`,
    email: `user-${id}@example.com`,
    active: id % 2 === 0,
    score: id + 0.25,
    createdAt: new Date(1.7e12 + id * 1000).toISOString(),
    bio: WORDS.repeat(6),
    topics: ['rxjs', 'cache', 'typescript', 'offline'],
    address: { street: `${id} Harbour Road`, city: 'Wellington', zip: '6011' },
    repos: [1, 2, 3, 4].map((n) => ({
      id: id * 10 + n,
      name: `project-${n}`,
      stars: n * 37,
      about: WORDS.slice(0, 30),
    })),
  }
}

/** A value of about `bytes` as JSON: a short record, one item, or a page of items. */
export function makeSized(id: number, bytes: number): Item {
  if (bytes < 1000) return { id, login: `user-${id}`, bio: WORDS.slice(0, bytes - 40) }
  if (bytes === 1000) return makeItem(id)
  return { id, items: Array.from({ length: bytes / 1000 }, (_, index) => makeItem(id + index)) }
}

/** The key of an item. */
export function keyOf(id: number): string {
  return `user-${id}`
}
