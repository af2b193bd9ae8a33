// A topic is a Redis Stream in which each entry names the one before it. A reader whose next entry
// names another has met a gap, whatever made it: trimming, expiry, a flush or a restored backup.

/** A new stream starts at a random sequence number, so as not to repeat an id of a flushed one. */
const sharedFunctions = `
local function latest()
  local entry = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
  return entry and entry[1]
end
local function firstId(random)
  local now = redis.call('TIME')
  return string.format('%s%03d-%s', now[1], math.floor(now[2] / 1000), random)
end
`

/**
 * Redis does not roll back a script that fails, so one that writes and then sets a lifetime first
 * checks that its ACL user may set one. Redis 6 has no such check.
 */
export const requireExpiry = `
if redis.acl_check_cmd and not redis.acl_check_cmd('PEXPIRE', KEYS[1], '1') then
  return redis.error_reply('NOPERM this user may not run PEXPIRE')
end
`

/**
 * Arguments: lifetime, a random number, entries to keep, payload, channel. Returns the id.
 * It publishes first, so that a user who may not publish stores nothing. No reader can run in between.
 */
export const append = `${sharedFunctions}${requireExpiry}
redis.call('PUBLISH', ARGV[5], '')
local previous = latest()
local id = redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[3], previous and '*' or firstId(ARGV[2]),
  'v', '1', 'previous', previous or '', 'payload', ARGV[4])
redis.call('PEXPIRE', KEYS[1], ARGV[1])
return id`

/** Arguments: lifetime, a random number. Returns the latest id, adding an empty entry if there is none. */
export const position = `${sharedFunctions}${requireExpiry}
local id = latest() or
  redis.call('XADD', KEYS[1], firstId(ARGV[2]), 'v', '1', 'previous', '', 'payload', '')
redis.call('PEXPIRE', KEYS[1], ARGV[1])
return id`

export type Page = [state: 'end' | 'more' | 'lost' | 'newer', entries: [string, string][]]

/** Arguments: lifetime, id. Returns a `Page`, cut off at 256 entries or once it has 256 KiB. */
export const read = `${sharedFunctions}
redis.call('PEXPIRE', KEYS[1], ARGV[1])
local after, entries, bytes = ARGV[2], {}, 0
while #entries < 256 and bytes < 262144 do
  local entry = redis.call('XRANGE', KEYS[1], '(' .. after, '+', 'COUNT', 1)[1]
  if not entry then return { latest() == after and 'end' or 'lost', entries } end
  local fields = entry[2]
  if fields[2] ~= '1' then return { 'newer', entries } end
  if fields[4] ~= after then return { 'lost', entries } end
  after = entry[1]
  bytes = bytes + #fields[6]
  entries[#entries + 1] = { after, fields[6] }
end
return { 'more', entries }`
