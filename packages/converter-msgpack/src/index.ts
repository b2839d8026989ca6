/**
 * A converter that stores values as MessagePack.
 *
 * @module
 */
export type { ClassCodec, Classes, ClassOptions, Constructor } from '@rxstash/core/adapter'
export { msgpackConverter } from './msgpack-converter.js'
