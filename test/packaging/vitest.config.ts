import { defineConfig } from 'vitest/config'

export default defineConfig({
  cacheDir: '../../node_modules/.vite/packaging',
  test: { testTimeout: 120_000, hookTimeout: 480_000 },
})
