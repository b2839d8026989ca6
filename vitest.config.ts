import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defaultExclude, defineConfig } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'

const packages = fileURLToPath(new URL('packages', import.meta.url))

/** What `npm run test:slow` runs in place of `npm test`: files that take seconds of CPU, mostly in other processes. */
const SLOW = [
  'test/{browser,faults,processes,releases,retention,torture,wine}/*.test.ts',
  'test/{browser-build,examples,fetch-json,import-rules}.test.ts',
  'packages/store-fs/test/{app-directory,fs-store,launchers,lock,size-bound}.test.ts',
  'packages/store-lmdb/test/{opening,processes}.test.ts',
  'packages/store-redis/test/{cluster,outages}.test.ts',
  'packages/sync/test/simulation/{plain-table,processes,simulation}.test.ts',
  'packages/sync/test/servers/*.test.ts',
]

/** Vitest starts with the largest files, which would leave these short but long-running ones to run alone at the end. */
class ProcessesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isLong = ({ moduleId }: TestSpecification) =>
      Number(/\/test\/(processes|releases)\//.test(moduleId))
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a))
  }
}

// `--mode quick` and `--mode slow` each take one part of the tests. Without a mode, all are taken.
export default defineConfig(({ mode }) => ({
  resolve: {
    // Tests import the source. Only the child processes that they start use the build.
    alias: [
      { find: /^@rxstash\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@rxstash\/([\w-]+)\/([\w-]+)$/, replacement: `${packages}/$1/src/$2.ts` },
    ],
  },
  test: {
    include: mode === 'slow' ? SLOW : ['{packages/*/test,test}/**/*.test.ts'],
    // The tests in test/packaging install from the npm registry, and have a command of their own.
    exclude: [...defaultExclude, 'test/packaging/**', ...(mode === 'quick' ? SLOW : [])],
    typecheck: {
      enabled: mode !== 'quick',
      include: ['packages/*/test/**/*.test-d.ts'],
      tsconfig: 'tsconfig.type-tests.json',
    },
    sequence: { sequencer: ProcessesFirst },
    // Many tests spend their time waiting for other processes, so workers may outnumber cores.
    // In quick mode, turbo runs one package on each core.
    maxWorkers: mode === 'quick' ? 2 : Math.max(3, availableParallelism() - 1),
    ...(mode === 'quick' && { reporters: ['dot', 'json'] }),
    testTimeout: 30_000,
    hookTimeout: 60_000,
  },
}))
