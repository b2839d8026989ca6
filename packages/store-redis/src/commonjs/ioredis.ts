// Node's own loader takes ioredis. Under Jest's, fake timers would keep it from ever connecting.
import { runInThisContext } from 'node:vm'
import type * as Ioredis from 'ioredis'

const { createRequire } = (runInThisContext('process') as NodeJS.Process).getBuiltinModule('module')

export const Redis: typeof Ioredis.Redis = (createRequire(import.meta.url)('ioredis') as typeof Ioredis).Redis
