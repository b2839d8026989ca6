/**
 * Parts for authors of stores, converters and tools, so that adapters check options and word errors alike.
 *
 * @module
 */
export { checkOptionNames, invalidOption, mistypedOption } from './errors/invalid-option.js'
export { formatPath, MAX_DEPTH, type Path, tooDeep, unstorable } from './errors/unstorable.js'
export { MAX_VALUE_SIZE, parseDuration, parseSize } from './options/quantities.js'
export { VictimPicker } from './store/victim-picker.js'
export type { ClassCodec, Classes, ClassOptions, Constructor } from './values/classes.js'
export { undecodable } from './values/undecodable.js'

// Plumbing that rxstash's own packages share. It stays as stable as the rest, but the API site leaves it out.
export { rememberBounds } from './cache/remember-bounds.js'
export { reportEntryError } from './cache/report-error.js'
export { parseDirectory } from './options/directory.js'
export { textDecoder, textEncoder } from './runtime/bytes.js'
export { randomUuid, sha256 } from './runtime/crypto.js'
export { inParallel } from './runtime/in-parallel.js'
export { isInstance } from './runtime/is-instance.js'
export { KeyQueue } from './runtime/key-queue.js'
export { PendingWork } from './runtime/pending-work.js'
export { andThen, attempt, isPromise, run, type Steps, wait } from './runtime/steps.js'
export { failingStore } from './store/failing-store.js'
export { ClassRegistry } from './values/classes.js'
export { type Dialect, flatten, MAX_FLAT_DEPTH } from './values/flatten.js'
export { describeKind, kindOf } from './values/kinds.js'
export { preload } from './values/preload.js'
export { revive } from './values/revive.js'
export { Trail } from './values/trail.js'
export { visibleState } from './values/visible-state.js'
