export {
  type ClassCodec,
  type Classes,
  ClassRegistry,
  type ClassOptions,
  type Constructor,
} from './classes.js'
export { type Dialect, flatten, MAX_FLAT_DEPTH } from './flatten.js'
export { describeKind, kindOf } from './kinds.js'
export { revive } from './revive.js'
export { Trail } from './trail.js'
export { undecodable } from './undecodable.js'
