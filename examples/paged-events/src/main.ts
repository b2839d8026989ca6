// Pages of a listing, with pull-to-refresh and an offline fallback.
//
//   node examples/paged-events/dist/main.js
import { cacheTo, type Reply } from '@rxstash/core'
import { localFileCache } from '@rxstash/store-fs'
import { firstValueFrom, map, type Observable, timer } from 'rxjs'

const server = { online: true, newest: 6 }

/** Stands for the call to your server: two events to a page, newest first. */
function fetchPage(page: number): Observable<string[]> {
  return timer(20).pipe(
    map(() => {
      if (!server.online) throw new Error('The network is down.')
      return [2, 1].map((offset) => `event ${String(server.newest - 2 * page + offset)}`)
    }),
  )
}

const events = localFileCache({ app: 'rxstash-paged-events-example' }).group('events', {
  ttl: '5m',
  staleIfError: '7d',
})

function openPage(page: number): Promise<Reply<string[]>> {
  return firstValueFrom(fetchPage(page).pipe(cacheTo(events.value<string[]>(page), { emit: 'reply' })))
}

/** New events shift every page, so all go stale. Expiring them, unlike evicting, keeps the fallback. */
async function pullToRefresh(): Promise<Reply<string[]>> {
  await Promise.all((await events.keys()).map((page) => events.value(page).expire()))
  return openPage(1)
}

function show(action: string, { value, origin, stale }: Reply<string[]>): void {
  console.log(`${action}: ${value.join(', ')} (from the ${origin}${stale ? ', stale' : ''})`)
}

await events.evictAll()
show('Page 1', await openPage(1))
show('Page 2', await openPage(2))
show('Page 1 again', await openPage(1))
server.newest++
show('Refresh', await pullToRefresh())
server.online = false
show('Refresh offline', await pullToRefresh())
show('Page 2 offline', await openPage(2))
