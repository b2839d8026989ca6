/**
 * What was asked and what was acknowledged, in the order in which one process saw it. From that alone it
 * knows what a read may return. A value is its id, and absence is `null`.
 */
export class History {
  #time = 0
  #writes = new Map()
  #counts = new Map()

  now() {
    return ++this.#time
  }

  /** Notes a write, an eviction or a load that is about to be sent. */
  begin(keys, id) {
    const write = { id, start: this.now(), latest: Infinity, acknowledged: Infinity }
    for (const key of keys) this.#of(key).push(write)
    // A load takes its place in the order once its source is subscribed: whatever is called later wins.
    const place = () => (write.latest = Math.min(write.latest, this.now()))
    return { place, acknowledge: () => (place(), (write.acknowledged = this.now())) }
  }

  /** Throws unless a read that was sent at `start` may give `id`. */
  checkRead(key, id, start) {
    const possible = this.#possible(key, start).map((write) => write.id)
    if (!possible.includes(id))
      throw new Error(`Loss: ${key} holds ${id}, not one of ${JSON.stringify(possible)}.`)
  }

  /** Checks a read made while nothing else was under way. All later reads must build on it. */
  settle(key, id) {
    this.checkRead(key, id, this.now())
    this.#writes.set(key, [{ id, start: 0, latest: 0, acknowledged: 0 }])
  }

  /** Notes that a caller is about to add one to its counter, and gives the check for the answer. */
  beginCount(caller) {
    const { least, most } = this.#counts.get(caller) ?? { least: 0, most: 0 }
    this.#counts.set(caller, { least, most: most + 1 })
    return (count) => this.#pinCount(caller, count, least + 1, most + 1)
  }

  settleCounts(counts) {
    for (const [caller, { least, most }] of this.#counts)
      this.#pinCount(caller, counts[caller] ?? 0, least, most)
  }

  #pinCount(caller, count, least, most) {
    if (!(count >= least && count <= most))
      throw new Error(`Loss: counter ${caller} is ${count}, not ${least} to ${most}.`)
    this.#counts.set(caller, { least: count, most: count })
  }

  #possible(key, start) {
    const writes = this.#of(key)
    const newest = writes.reduce(
      (time, write) => (write.acknowledged < start ? Math.max(time, write.start) : time),
      0,
    )
    return writes.filter((write) => write.latest >= newest)
  }

  #of(key) {
    if (!this.#writes.has(key)) this.#writes.set(key, [{ id: null, start: 0, latest: 0, acknowledged: 0 }])
    return this.#writes.get(key)
  }
}
