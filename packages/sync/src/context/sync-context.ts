import type { Replica } from '../storage/replica.js'
import type { Server } from '../remote/server.js'
import type { Settings } from '../remote/settings.js'

/** What the parts of a collection share: its local copy, its server and its options. */
export interface SyncContext<T> {
  readonly replica: Replica<T>
  readonly server: Server<T>
  readonly settings: Settings<T>
}
