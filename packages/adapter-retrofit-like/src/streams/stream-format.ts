import { throwIfAborted } from '../errors/aborted.js'
import type { Definition } from '../endpoint/definition.js'
import type { Download } from '../response/body-reader.js'
import { validate } from '../response/schema.js'

/** How to find each `Value` in a body as it arrives. Made by {@link ndjson} or {@link serverSentEvents}. */
export interface StreamFormat<Value> {
  /** Carries the type for the compiler. It is not there at run time. */
  readonly '~value'?: Value
  /** @internal */
  readonly accept: string
  /** @internal */
  readonly reader: Definition['reader']
  /** @internal */
  readonly sequence?: Definition['sequence']
}

/** Makes a reader of many values, each of which passes the endpoint's schema before it is emitted. */
export function readEach(
  read: (response: Response, download: Download, emit: (value: unknown) => Promise<void>) => Promise<void>,
): Definition['reader'] {
  return (_decode, schema) => (response, download, emit) =>
    read(response, download, async (value) => {
      throwIfAborted(download.signal)
      emit(schema ? await validate(value, schema, download.label) : value)
    })
}
