export { fsStore } from './fs-store.js'
export { cacheToLocalFile, type CacheToLocalFileOptions } from './local/cache-to-local-file.js'
export { localFileCache, type LocalFileOptions } from './local/local-file-cache.js'
export type { FsStoreOptions } from './options.js'
