import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { PolicyOptions } from '../policy/policy.js'
import type { BodyWriter } from '../request/body.js'
import type { HeaderChanges } from '../request/headers.js'
import type { Method } from '../request/http-request.js'
import type { PathTemplate } from '../request/path-template.js'
import type { BodyReader } from '../response/body-reader.js'
import type { Decoder } from '../response/decode.js'
import type { Handler } from '../transport/exchange.js'

/** What is left of an endpoint at run time. */
export interface Definition {
  /** The method of its requests. */
  readonly method: Method
  /** Where its requests go, below the client's `baseUrl`. */
  readonly template: PathTemplate
  /** Its changes to the client's headers. */
  readonly headers: HeaderChanges
  /** Writes the body of a request. */
  readonly write: BodyWriter
  /** Makes the reader of its responses, from `decode` and `schema`. */
  readonly reader: (decode: Decoder, schema: StandardSchemaV1 | undefined) => BodyReader
  /** Turns bytes into a value. */
  readonly decode: Decoder
  /** Checks each decoded value. */
  readonly schema: StandardSchemaV1 | undefined
  /** Its changes to the client's policy, in order. */
  readonly policies: readonly PolicyOptions[]
  /** Makes one call of many requests: the pages of a listing, or the connections of a stream. */
  readonly sequence?: (next: Handler) => Handler
  /** Present if the bodies of its failures are declared. */
  readonly errors?: { readonly schema: StandardSchemaV1 | undefined }
}
