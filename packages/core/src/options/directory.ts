import { invalidOption } from '../errors/invalid-option.js'
import { isInstance } from '../runtime/is-instance.js'
import { RxstashError } from '../errors/rxstash-error.js'

/**
 * The absolute path of a store's `directory` option, so that a later change of the working directory moves nothing.
 *
 * @param node - Functions of `node:path` and `node:url`, which `core` cannot import because it also runs in browsers.
 * @internal
 */
export function parseDirectory(
  directory: unknown,
  node: { resolve(path: string): string; fileURLToPath(url: string): string },
): string {
  const isFileUrl = isInstance(directory, 'URL') && directory.protocol === 'file:'
  const path = isFileUrl ? node.fileURLToPath(directory.href) : directory
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw invalidOption('directory', 'a path or a file: URL', directory)
  }
  try {
    return node.resolve(path)
  } catch (cause) {
    const message =
      "The cache's directory is relative, and the working directory has been deleted. Give an absolute path."
    throw new RxstashError('STORE_FAILED', message, { cause })
  }
}
