/* eslint-disable @typescript-eslint/prefer-promise-reject-errors -- `error` is set whenever it is read here. */

/** IndexedDB waits without end behind a blocked deletion, or a tab that is paused in a transaction. */
const MAX_STALL_SECONDS = 5
const VERSION = 1
const TABLES = ['entries', 'values']

/** The body of a transaction. It may await only its own requests, or the transaction ends early. */
type Work<T> = (entries: IDBObjectStore, values: IDBObjectStore) => Promise<T>

/** A connection that opens when it is needed, and again whenever it was lost. */
interface Database {
  /** Runs `work` in one transaction, and answers once that has committed. Only with a `durability` may it write. */
  readonly transact: <T>(work: Work<T>, durability?: IDBTransactionDurability) => Promise<T>
  /** Lets go of the connection. Transactions that have begun still finish. */
  readonly disconnect: () => void
}

/** The result of a request. */
export function resultOf<T>(request: IDBRequest): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result as T)
    request.onerror = () => reject(request.error)
  })
}

/** The database of that name. Touches nothing until its first transaction. */
export function database(name: string): Database {
  let connection: Promise<IDBDatabase> | undefined
  let commits = 0
  const running = new Set<(error: Error) => void>()

  function disconnect(): void {
    connection?.then(
      (db) => db.close(),
      () => undefined,
    )
    connection = undefined
  }

  async function connect(): Promise<IDBDatabase> {
    const request = indexedDB.open(name, VERSION)
    request.onupgradeneeded = () => {
      for (const table of TABLES) request.result.createObjectStore(table)
    }
    const db = await resultOf<IDBDatabase>(request)
    // Staying connected would block whoever deletes or upgrades the database.
    db.onversionchange = disconnect
    db.onclose = () => {
      disconnect()
      // When site data is cleared, Chromium may give a transaction neither of its final events.
      for (const reject of running) reject(new Error('IndexedDB was closed.'))
    }
    return db
  }

  function transact<T>(work: Work<T>, durability?: IDBTransactionDurability): Promise<T> {
    let watchdog: ReturnType<typeof setInterval>
    let abandon: (error: Error) => void
    return new Promise<T>((resolve, reject) => {
      let transaction: IDBTransaction | undefined
      let failed = false
      let seen = commits
      let stalled = 0

      function fail(error: Error): void {
        try {
          transaction?.abort()
        } catch {
          // It is committing or has been aborted, and its own event tells which.
          return
        }
        failed = true
        reject(error)
      }

      // A long queue that moves is no stall, and neither is the time for which this page was frozen.
      watchdog = setInterval(() => {
        stalled = seen === commits ? stalled + 1 : 0
        seen = commits
        if (stalled >= MAX_STALL_SECONDS) fail(new Error('IndexedDB does not answer.'))
      }, 1000)

      connection ??= connect()
      connection
        .then((db) => {
          if (failed) return
          transaction = db.transaction(TABLES, durability && 'readwrite', { durability })
          running.add((abandon = reject))
          const result = work(transaction.objectStore('entries'), transaction.objectStore('values'))
          result.catch((error: unknown) => fail(error as Error))
          transaction.oncomplete = () => {
            commits++
            resolve(result)
          }
          transaction.onabort = () => reject(transaction?.error)
        })
        .catch((error: unknown) => {
          disconnect()
          fail(error as Error)
        })
    }).finally(() => {
      clearInterval(watchdog)
      running.delete(abandon)
    })
  }

  return { transact, disconnect }
}
