import type { MaybePromise } from '../contracts/store.js'

/**
 * Work that may have to wait, written as a generator in which `yield* wait(x)` stands for `await x`.
 * Unlike an async function, it finishes synchronously when nothing that it waits for is a promise.
 * Declare generators at the top level: V8 makes a prototype for each one that is declared inside a call.
 *
 * @internal
 */
export type Steps<T> = Generator<Promise<unknown>, T, unknown>

/**
 * Whether an answer is still to come. Any thenable counts: Zone.js and some clients bring their own.
 *
 * @internal
 */
export function isPromise<T>(answer: MaybePromise<T>): answer is Promise<T> {
  return typeof (answer as Partial<Promise<T>> | null | undefined)?.then === 'function'
}

/**
 * The `await` of {@link Steps}.
 *
 * @internal
 */
export function* wait<T>(answer: MaybePromise<T>): Steps<T> {
  return isPromise(answer) ? ((yield answer) as T) : answer
}

/**
 * Runs {@link Steps}, and returns a promise only if one of them had to wait.
 *
 * @internal
 */
export function run<T>(steps: Steps<T>): MaybePromise<T> {
  const first = steps.next()
  return first.done ? first.value : finish(steps, first)
}

async function finish<T>(steps: Steps<T>, step: IteratorResult<Promise<unknown>, T>): Promise<T> {
  while (!step.done) {
    step = await step.value.then(
      (value) => steps.next(value),
      (error: unknown) => steps.throw(error),
    )
  }
  return step.value
}

/**
 * `answer.then(next)` that stays synchronous when it can. Cheaper than {@link run}, for the path of a hit.
 *
 * @internal
 */
export function andThen<T, R>(answer: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isPromise(answer) ? answer.then(next) : next(answer)
}

/**
 * `try` and `catch` for work that may throw or reject.
 *
 * @internal
 */
export function attempt<T>(work: () => MaybePromise<T>, recover: (error: unknown) => T): MaybePromise<T> {
  try {
    const answer = work()
    return isPromise(answer) ? answer.then(undefined, recover) : answer
  } catch (error) {
    return recover(error)
  }
}
