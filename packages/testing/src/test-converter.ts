import type { Converter, MaybePromise } from '@rxstash/core'
import { register } from './cases/register.js'
import type { TestConverterOptions } from './converter/options.js'
import { converterSuite } from './converter/suite.js'

/**
 * Declares the Vitest or Jest tests that every converter must pass: a value comes back equal or is refused,
 * whatever `JSON.parse` can return is kept, and no memory is shared.
 *
 * @param factory - Gives a new converter. It is called inside each test.
 * @example
 * ```ts
 * describe('msgpackConverter', () => {
 *   testConverter(() => msgpackConverter(), { samples: [new Date(0)] })
 * })
 * ```
 */
export function testConverter<T>(
  factory: () => MaybePromise<Converter<T>>,
  options?: TestConverterOptions<NoInfer<T>>,
): void {
  register(converterSuite(factory, options))
}
