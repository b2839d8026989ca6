/** Handles a rejection that needs no action. */
export function ignore(): undefined {
  return undefined
}
