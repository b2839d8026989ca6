/**
 * Parts for authors of stores, converters and tools, so that adapters check options and word errors alike.
 *
 * @module
 */
export { formatPath, MAX_DEPTH, type Path, tooDeep, unstorable } from './errors/unstorable.js'
export { andThen, attempt, isPromise, run, type Steps, wait } from './flow/steps.js'
export { checkOptionNames, invalidOption, mistypedOption } from './options/invalid-option.js'
export { MAX_VALUE_SIZE, parseDuration, parseSize } from './options/quantities.js'
export * from './values/index.js'
export { VictimPicker } from './space/victim-picker.js'
export { inParallel } from './flow/in-parallel.js'
export { parseDirectory } from './options/directory.js'
export { KeyQueue } from './runtime/key-queue.js'
export { PendingWork } from './runtime/pending-work.js'
