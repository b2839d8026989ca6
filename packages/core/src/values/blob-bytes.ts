// A Blob gives its bytes only asynchronously, so they are read before a value is encoded.
import type { Trail } from './trail.js'

/** `null` stands for a Blob that could not be read. A Blob never changes, so its bytes stay right. */
const contents = new WeakMap<Blob, Uint8Array | null>()

/** Reads `blob` for {@link bytesOfBlob}, which is also where a failure shows, since only that knows the path. */
export async function readBlob(blob: Blob): Promise<void> {
  try {
    contents.set(blob, new Uint8Array(await contentOf(blob)))
  } catch {
    contents.set(blob, null)
  }
}

function contentOf(blob: Blob): Promise<ArrayBuffer> {
  if ((Blob.prototype as Partial<Blob>).arrayBuffer) return Blob.prototype.arrayBuffer.call(blob)
  // The Blob of jsdom can only be read this way.
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => {
      resolve(reader.result as ArrayBuffer)
    }
    reader.onerror = reject
    reader.readAsArrayBuffer(blob)
  })
}

/** The bytes that were read, or else the refusal of the Blob where the walk stands. */
export function bytesOfBlob(blob: Blob, trail: Trail): Uint8Array | { readonly refusal: unknown } {
  const bytes = contents.get(blob)
  try {
    if (bytes === null)
      trail.refuse('is a Blob that could not be read', 'If its file has changed, open it again.')
    return (
      bytes ??
      trail.refuse(
        'is a Blob, whose bytes must be read first',
        'Store it through a cache, or encode the result of await converter.preload(value).',
      )
    )
  } catch (refusal) {
    return { refusal }
  }
}
