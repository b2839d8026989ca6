// The client's errors carry commands and the server's quote them, so neither is ever passed on.
import { RxstashError } from '@rxstash/core'
import { isInstance } from '@rxstash/core/adapter'

const EXPLANATIONS = new Map(
  Object.entries({
    NOAUTH: 'it needs a password',
    WRONGPASS: 'the user name or password is wrong',
    NOPERM: 'its ACL denies this user a command, a key or the channel',
    OOM: 'it has reached maxmemory',
    READONLY: 'it is a read-only replica',
    MISCONF: 'it cannot save to its disk',
    LOADING: 'it is still loading its data',
    BUSY: 'it is running a long script',
    CLUSTERDOWN: 'the cluster is down',
    RESHARDING: 'its slots kept moving while keys were listed',
    NOREPLICAS: 'too few replicas are connected',
    BADDB: 'it has no database of that number',
    MAXCLIENTS: 'it has reached maxclients',
    ETIMEDOUT: 'it did not answer within the timeout',
    ECONNREFUSED: 'nothing listens there',
    ECONNRESET: 'the connection was lost',
    ENOTFOUND: 'the host name is unknown',
  }),
)

/** Refusals that Redis words as a plain `ERR`. */
const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/^ERR (DB index|SELECT is not allowed)/, 'BADDB'],
  [/^ERR max number of clients/, 'MAXCLIENTS'],
  [/^ERR (The user executing the script|ACL failure)/, 'NOPERM'],
]

/** Whether the server itself sent this error, so that the command is known not to have run. */
export function isRefusal(error: unknown): error is Error {
  return isInstance(error, 'Error') && error.name === 'ReplyError'
}

/** The word that names a failure, such as `WRONGTYPE` or `ECONNREFUSED`. */
export function reasonOf(error: unknown): string {
  if (error instanceof RxstashError) return reasonOf(error.cause)
  if (isRefusal(error)) {
    const { message } = error
    const word = /^(?:ERR Error running script .*?: +-)?([A-Z]+)\b/.exec(message)?.[1]
    return PHRASES.find(([phrase]) => phrase.test(message))?.[1] ?? word ?? 'ERR'
  }
  const code = isInstance(error, 'Error') && 'code' in error ? error.code : undefined
  return typeof code === 'string' ? code : 'ECONNRESET'
}

/** The error that users see. Its cause has `reason` as its `code`. */
export function failure(address: string, reason: string): RxstashError {
  const explanation = EXPLANATIONS.get(reason)
  const message = `Redis at ${address} failed${explanation ? `: ${explanation}` : ''} (${reason}).`
  return new RxstashError('STORE_FAILED', message, {
    cause: Object.assign(new Error(reason), { code: reason }),
  })
}
