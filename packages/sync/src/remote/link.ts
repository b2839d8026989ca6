import type { Replica } from '../storage/replica.js'
import type { Server } from './server.js'
import type { Settings } from './settings.js'

/** The two ends of a collection, and the terms between them. */
export interface Link<T> {
  readonly replica: Replica<T>
  readonly server: Server<T>
  readonly settings: Settings<T>
}
