/**
 * Looks inside the keys and records of a store without a cache, for tools such as the `rxstash` command.
 * Nothing here touches a store.
 *
 * @module
 */
export { type EntryFacts, type Inspection, inspectRecord } from './inspection/inspect-record.js'
export { payloadReader } from './inspection/payload-reader.js'
export { joinKey, splitKey } from './inspection/store-keys.js'
