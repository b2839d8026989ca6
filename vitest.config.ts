import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const packages = fileURLToPath(new URL('packages', import.meta.url))

export default defineConfig({
  resolve: {
    // Tests import the source. Only the child processes that they start use the build.
    alias: [
      { find: /^@rxstash\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@rxstash\/([\w-]+)\/([\w-]+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    // The tests in test/packaging need the npm registry, so they have a command of their own.
    include: [
      'packages/*/test/**/*.test.ts',
      'test/*.test.ts',
      'test/{browser,compatibility,faults,processes,releases,torture}/*.test.ts',
    ],
    typecheck: {
      enabled: true,
      include: ['packages/*/test/**/*.test-d.ts'],
      tsconfig: 'tsconfig.type-tests.json',
    },
    // Many tests spend their time waiting for other processes, so workers may outnumber cores.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
})
