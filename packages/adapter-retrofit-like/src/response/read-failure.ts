import { HttpError } from '../errors/http-error.js'
import type { Download } from './body-reader.js'
import { decodeByMediaType, decodeString } from './decode.js'
import { readBytes } from './read-bytes.js'

/** Reads a response outside 2xx. The status matters most, so trouble with the body never hides it. */
export async function readFailure(response: Response, download: Download): Promise<HttpError> {
  const { status, headers } = response
  try {
    const body = decodeOrText(await readBytes(response, download), response, download)
    return new HttpError(download.label, { status, headers, body })
  } catch (cause) {
    return new HttpError(download.label, { status, headers, body: undefined }, { cause })
  }
}

function decodeOrText(bytes: Uint8Array, response: Response, download: Download): unknown {
  try {
    return decodeByMediaType(bytes, response, download)
  } catch {
    return decodeString(bytes, response, download)
  }
}
