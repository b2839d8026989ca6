/** A class of the platform. */
export interface GlobalClass {
  new (...parts: unknown[]): object
  readonly prototype: unknown
}

/** The class with a name such as `'Map'` or `'Temporal.Instant'`, if this platform has it. */
export function globalClass(name: string): GlobalClass | undefined {
  let scope: unknown = globalThis
  for (const step of name.split('.')) scope = (scope as Record<string, unknown> | undefined)?.[step]
  return scope as GlobalClass | undefined
}
