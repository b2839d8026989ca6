import assert from 'node:assert/strict'
import { createClient, get, HttpError } from '@rxstash/adapter-retrofit-like'
import { RxstashError } from '@rxstash/core'
import { cacheToLocalFile, localFileCache } from '@rxstash/store-fs'
import { Observable } from 'rxjs'

const api = createClient({ baseUrl: 'http://localhost' }, { user: get('/user').returns() })

assert.ok(api.user() instanceof Observable)
assert.ok(localFileCache().value('user').read() instanceof Observable)
assert.ok(HttpError.prototype instanceof RxstashError)
assert.throws(() => cacheToLocalFile('user', { ttl: 'soon' }), RxstashError)
