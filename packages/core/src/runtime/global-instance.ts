/** An instance of a global class. Unlike the name of its type, this compiles in a program without the DOM's types. */
export type GlobalInstance<Name extends string> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : never
