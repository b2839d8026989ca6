/**
 * Keeps an rxstash cache in Redis or Redis Cluster, which any number of hosts can share.
 *
 * @module
 */
export type { RedisStoreOptions } from './options/settings.js'
export { redisStore } from './redis-store.js'
