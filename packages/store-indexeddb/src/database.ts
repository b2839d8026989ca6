/** An open waits without end behind a deletion that another connection blocks. */
const OPEN_TIMEOUT_MS = 5000
const VERSION = 1
const TABLES = ['entries', 'values']

/** The body of a transaction. It may await only its own requests, or the transaction ends early. */
type Work<T> = (entries: IDBObjectStore, values: IDBObjectStore) => Promise<T>

/** A connection that opens when it is needed, and again whenever it was lost. */
export interface Database {
  /** Runs `work` in one transaction, and answers once that has committed. Only with a `durability` may it write. */
  readonly transact: <T>(work: Work<T>, durability?: IDBTransactionDurability) => Promise<T>
  /** Lets go of the connection. Transactions that have begun still finish. */
  readonly disconnect: () => void
}

/** The result of a request. */
export function answer<T>(request: IDBRequest): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => {
      resolve(request.result as T)
    }
    request.onerror = () => {
      reject(request.error as Error)
    }
  })
}

/** The database of that name. Touches nothing until its first transaction. */
export function database(name: string): Database {
  let connection: Promise<IDBDatabase> | undefined

  function disconnect(): void {
    connection?.then(
      (db) => {
        db.close()
      },
      () => undefined,
    )
    connection = undefined
  }

  function connect(): Promise<IDBDatabase> {
    return new Promise((resolve, reject) => {
      const request = indexedDB.open(name, VERSION)
      let late = false
      const timer = setTimeout(() => {
        late = true
        reject(new Error('IndexedDB did not open in time.'))
      }, OPEN_TIMEOUT_MS)
      request.onupgradeneeded = () => {
        for (const table of TABLES) request.result.createObjectStore(table)
      }
      answer<IDBDatabase>(request).then((db) => {
        clearTimeout(timer)
        // Staying connected would block whoever deletes or upgrades the database.
        db.onversionchange = db.onclose = disconnect
        if (late) db.close()
        resolve(db)
      }, reject)
    })
  }

  return {
    disconnect,
    async transact(work, durability) {
      let transaction: IDBTransaction
      try {
        const db = await (connection ??= connect())
        transaction = db.transaction(TABLES, durability && 'readwrite', { durability })
      } catch (error) {
        disconnect()
        throw error
      }
      return new Promise((resolve, reject) => {
        const result = work(transaction.objectStore('entries'), transaction.objectStore('values'))
        transaction.oncomplete = () => {
          resolve(result)
        }
        transaction.onabort = () => {
          reject(transaction.error as Error)
        }
        result
          .catch((error: unknown) => {
            reject(error as Error)
            transaction.abort()
          })
          // It throws if the failure has aborted it already.
          .catch(() => undefined)
      })
    },
  }
}
