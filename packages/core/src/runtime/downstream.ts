/**
 * `subscriber`, and then each subscriber that it passes its values to, down to the end of the pipe.
 *
 * RxJS has no public way to ask this, so it reads the protected `destination`. Nothing else in rxstash does, and
 * a test fails if RxJS changes it. Without it, only `subscriber` itself would be found.
 */
export function* downstreamOf(subscriber: object): Generator<object> {
  let current: object | null | undefined = subscriber
  for (; current; current = (current as { destination?: object | null }).destination) yield current
}
