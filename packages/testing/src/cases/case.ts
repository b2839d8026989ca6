/** One check of an adapter. Cases know nothing of the test runner, so they also run in a bare page. */
export interface Case<Subject> {
  /** The behaviour that it shows. */
  readonly name: string
  /** Throws if the adapter breaks its contract, or throws {@link NotApplicable}. */
  readonly run: (subject: Subject) => Promise<void> | void
}

/** A case that has been given its adapter, and that cleans up after itself. */
export interface BoundCase {
  /** The behaviour that it shows. */
  readonly name: string
  /** Rejects if the adapter breaks its contract, or with {@link NotApplicable}. */
  readonly run: () => Promise<void>
}

/** Ends a case that is about something optional, which the adapter lacks. */
export class NotApplicable extends Error {}

/** Gives `part`, or skips the case for the lack of it. */
export function needs<T>(part: T | undefined, name: string): T {
  if (part === undefined) throw new NotApplicable(`needs ${name}`)
  return part
}

/** Makes cases from functions keyed by their behaviour. Each name starts with `topic`. */
export function cases<Subject>(topic: string, runs: Record<string, Case<Subject>['run']>): Case<Subject>[] {
  return Object.entries(runs).map(([name, run]) => ({ name: `${topic}: ${name}`, run }))
}
