/**
 * Converters that store values as JSON.
 *
 * @module
 */
export type { ClassCodec, Classes, ClassOptions, Constructor } from '@rxstash/core/adapter'
export { jsonConverter } from './json-converter.js'
export { richJsonConverter } from './rich-json-converter.js'
