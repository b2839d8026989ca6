/** Bytes that are MessagePack already. */
export class Verbatim {
  constructor(
    /** The first bytes. */
    readonly head: ArrayLike<number>,
    /** The rest, kept apart so that it is copied only once. */
    readonly body: ArrayLike<number> = [],
  ) {}
}
