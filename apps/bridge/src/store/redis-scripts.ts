// What runs inside Redis, each in one step. Under the prefix of a generation, `ue:IMSI` is a hash of revision, sealed
// context and names, and each name is a set of IMSIs.

export const VERSION = '1';

/** A record that nobody has written for so long is of a phone whose eNB has not come back. */
const LIFETIME_SECONDS = 30 * 24 * 3600;

/**
 * A Redis that has restarted from a snapshot, or taken over from another, may have older records than it acknowledged.
 * Unless it has lost nothing, a new generation begins, and the old one is left to expire.
 * Arguments: the key's check value, the server's run id, 1 if it syncs every write, 1 if it was a replica.
 */
export const JOIN = `
local version, check, run, durable, generation =
  unpack(redis.call('HMGET', 's1n2:store', 'version', 'check', 'run', 'durable', 'generation'))
if version and (version ~= '${VERSION}' or check ~= ARGV[1]) then return { version, check or '', '', 0 } end
local isLost = run ~= ARGV[2] and not (durable == '1' and ARGV[3] == '1' and ARGV[4] == '0')
if isLost then generation = string.sub(ARGV[2], 1, 12) end
if run ~= ARGV[2] or durable ~= ARGV[3] then
  redis.call('HSET', 's1n2:store',
    'version', '${VERSION}', 'check', ARGV[1], 'run', ARGV[2], 'durable', ARGV[3], 'generation', generation)
end
return { '${VERSION}', ARGV[1], generation, (isLost and version) and 1 or 0 }`;

/** Arguments: the prefix, then for each change the IMSI, revision, expected revisions, context and names. */
export const WRITE = `
local prefix, outcomes = ARGV[1], {}
-- A full Redis refuses a script only at its first write.
redis.call('SET', prefix .. 'written', '', 'EX', 60)
for i = 2, #ARGV, 5 do
  local imsi, revision, expected, context, names = unpack(ARGV, i, i + 4)
  local key = prefix .. 'ue:' .. imsi
  local held, oldNames = unpack(redis.call('HMGET', key, 'revision', 'names'))
  local holds = expected == '' or (held and string.find(expected, ' ' .. held .. ' ', 1, true))
  outcomes[#outcomes + 1] = holds and 1 or 0
  if holds then
    for name in string.gmatch(oldNames ~= names and oldNames or '', '[^\\n]+') do
      redis.call('SREM', prefix .. name, imsi)
    end
    if context == '' then
      redis.call('DEL', key)
    else
      redis.call('HSET', key, 'revision', revision, 'context', context, 'names', names)
      redis.call('EXPIRE', key, ${LIFETIME_SECONDS})
    end
    for name in string.gmatch(names, '[^\\n]+') do
      redis.call('SADD', prefix .. name, imsi)
      redis.call('EXPIRE', prefix .. name, ${LIFETIME_SECONDS})
    end
  end
end
return outcomes`;

/** Arguments: the prefix, the name and a cursor. Gives the next cursor, and IMSI, revision and context of each record. */
export const FIND = `
local prefix, found = ARGV[1], {}
local cursor, imsis = unpack(redis.call('SSCAN', prefix .. ARGV[2], ARGV[3], 'COUNT', 500))
for _, imsi in ipairs(imsis) do
  local revision, context = unpack(redis.call('HMGET', prefix .. 'ue:' .. imsi, 'revision', 'context'))
  if revision then found[#found + 1] = { imsi, revision, context } end
end
return { cursor, found }`;
