import { createClient, get } from '@rxstash/adapter-retrofit-like'
import { cacheToLocalFile } from '@rxstash/store-fs'
import type { Observable } from 'rxjs'

interface User {
  login: string
}

const api = createClient({ baseUrl: 'http://localhost' }, { user: get('/users/{login}').returns<User>() })
const cached = api.user({ path: { login: 'ada' } }).pipe(cacheToLocalFile('ada'))

export const user: Observable<User> = cached

// @ts-expect-error The type of the value passes through the cache.
export const count: Observable<number> = cached

// @ts-expect-error The template names the path parameters.
api.user({ path: { name: 'ada' } })
