import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  cacheDir: '../../node_modules/.vite/packaging',
  test: {
    env: {
      // The clones have the same source, so they would build the same files again.
      TURBO_CACHE_DIR: fileURLToPath(new URL('../../.turbo/cache', import.meta.url)),
      // Installing must work without a compiler, and so without node-lmdb.
      CC: 'false',
      CXX: 'false',
    },
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 480_000,
  },
})
