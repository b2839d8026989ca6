import { createHash } from 'node:crypto'
import { QUIET } from '../feed/announcement.js'

/** The revision of whatever is under one of our keys but was not written by a store. */
export const DAMAGED = 'damaged'
/** Starts the name of the field that marks a tag. */
export const TAG_FIELD = 'tag:'
/** The script's answer when it ran past its deadline, and did nothing. */
export const TOO_LATE = -1

/**
 * Writes or deletes `KEYS[1]`, and answers 1 if it did. `expected` is a revision, `*` for anything, or
 * empty for nothing. The fields and values of the new hash follow `keepMs`; a deletion has none.
 */
export const SCRIPT: string = `
local key, deadline, channel, message, expected, isLease, keepMs = KEYS[1], unpack(ARGV, 1, 6)
local time = redis.call('TIME')
if time[1] * 1000 + time[2] / 1000 > tonumber(deadline) then return ${String(TOO_LATE)} end

local kind = redis.call('TYPE', key).ok
local old = kind == 'hash' and redis.call('HMGET', key, 'revision', 'lease') or {}
local revision = kind == 'none' and '' or '${DAMAGED}'
if old[1] and #old[1] <= 32 and old[1]:find('^[A-Za-z0-9_-]+$') then revision = old[1] end
local deleting = #ARGV == 6
if expected ~= '*' and expected ~= revision then return 0 end

-- Before any change, since a script that fails is not rolled back.
-- Deleting nothing is announced too: a memory tier may hold what the server has dropped.
local quiet = isLease ~= '' and kind == 'none' or old[2] and (deleting or isLease ~= '')
redis.call('PUBLISH', channel, quiet and '${QUIET}' .. message or message)

if deleting then return redis.call('DEL', key) end
-- A hash is written over, not deleted first: Redis checks maxmemory only until a script's first change.
if kind ~= 'hash' and kind ~= 'none' then redis.call('DEL', key) end
local written = {}
for i = 7, #ARGV, 2 do
  redis.call('HSET', key, ARGV[i], ARGV[i + 1])
  written[ARGV[i]] = true
end
if kind == 'hash' then
  for _, field in ipairs(redis.call('HKEYS', key)) do
    if not written[field] then redis.call('HDEL', key, field) end
  end
end
if keepMs == '' then redis.call('PERSIST', key) else redis.call('PEXPIRE', key, keepMs) end
return 1
`

/** The name under which a server remembers {@link SCRIPT}. */
export const SCRIPT_SHA: string = createHash('sha1').update(SCRIPT).digest('hex')
