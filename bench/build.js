// The benchmarks are outside the root's workspaces, so that they are never packed.
import { bundle } from '../scripts/build/bundle.js'
import { writeDist } from '../scripts/build/write-dist.js'

writeDist(import.meta.dirname, await bundle(import.meta.dirname, ['sync']))
