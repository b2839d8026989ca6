const { createClient, get } = require('@rxstash/adapter-retrofit-like')
const { cacheToLocalFile } = require('@rxstash/store-fs')

const api = createClient({ baseUrl: process.argv[2] }, { user: get('/users/{login}').returns() })

api
  .user({ path: { login: 'ada' } })
  .pipe(cacheToLocalFile('ada'))
  .subscribe((user) => console.log(JSON.stringify(user)))
