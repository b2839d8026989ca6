const ERRORS = ['Decoding', 'Http', 'Network', 'Timeout', 'Validation']

/** Members of inline types, which their owner's comment explains. */
const INLINE = {
  'adapter-retrofit-like.Endpoint.decodeAs': ['json', 'text', 'bytes'],
  'adapter-retrofit-like.Endpoint.~types': ['args', 'result', 'failure'],
  'adapter-retrofit-like.Timeout': ['attempt', 'total'],
  'adapter-retrofit-like.TransferEvent': ['type'],
  'core/adapter.Classes': ['Instant'],
  'core/adapter.ClassOptions.classes': ['Instant'],
  'core.CacheOptions.memory': ['maxSize'],
  'core.CreateCacheOptions.memory': ['maxSize'],
  'core.EventDetail': ['type', 'origin', 'stale', 'reason', 'durationMs', 'bytes', 'skipped', 'error'],
  'store-redis.RedisStoreOptions.client': ['duplicate'],
  'sync.SyncOptions.retry': ['delay', 'maxDelay'],
}

/** The only public members that need no comment of their own. */
export const uncommented = [
  'core.RxstashError.name',
  ...ERRORS.map((kind) => `adapter-retrofit-like.${kind}Error.name`),
  ...Object.entries(INLINE).flatMap(([owner, names]) => names.map((name) => `${owner}.__type.${name}`)),
].map((name) => `@rxstash/${name}`)
