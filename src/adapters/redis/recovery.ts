// When Redis comes back empty, a missing idempotency record does not show that its call never ran.
// So backends check in twice a second at one key, which holds a random generation id and the list
// of backends. One that finds another generation knows that the data was lost. It marks the
// backends that it remembers as awaited, writes its own records back, and only then checks in as
// present. New idempotency keys are held until nobody is awaited, or the missing are presumed dead.
import { randomUUID } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import type { Store } from '../../server/index.js'
import type { Connection } from './connection.js'

const checkInIntervalMs = 500

/** The wait for backends that nobody remembers, after a loss. A new Redis waits one interval. */
const minRecoveryMs = 2000

/** The wait for a backend that is remembered, and does not come back. */
const maxRecoveryMs = 10_000

/** A backend that has been silent for this long is dropped from the list. */
const silenceMs = 60_000

const keyLifetimeMs = 86_400_000

/**
 * Arguments: the backend's id, the generation that holds its records or '', a new generation id,
 * and the backends that it remembers. `backends` maps an id to its last check-in, or 0 if awaited.
 */
const checkInScript = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local text = redis.call('GET', KEYS[1])
local state = text and cjson.decode(text) or
  { v = 1, generation = ARGV[3], since = now, wait = ${checkInIntervalMs}, backends = {} }
local age = math.abs(now - state.since)

if ARGV[2] == '' or ARGV[2] == state.generation then
  state.backends[ARGV[1]] = now
else
  state.wait = ${minRecoveryMs}
  for index = 4, #ARGV do state.backends[ARGV[index]] = state.backends[ARGV[index]] or 0 end
end

local isComplete, ids = age >= state.wait, {}
for id, seen in pairs(state.backends) do
  local isAwaited = seen == 0 and age < ${maxRecoveryMs}
  if isAwaited then isComplete = false end
  if isAwaited or now - seen < ${silenceMs} then ids[#ids + 1] = id else state.backends[id] = nil end
end
redis.call('SET', KEYS[1], cjson.encode(state), 'PX', ${keyLifetimeMs})
return { state.generation, isComplete and 1 or 0, ids }`

/** Argument: the backend's id. */
const leaveScript = `
local text = redis.call('GET', KEYS[1])
if not text then return end
local state = cjson.decode(text)
state.backends[ARGV[1]] = nil
redis.call('SET', KEYS[1], cjson.encode(state), 'PX', ${keyLifetimeMs})`

type CheckIn = [generation: string, isComplete: number | string, backendIds: string[]]

const ignore = () => {}

export function createRecovery(connection: Connection, key: string) {
  const runCheckIn = connection.script<CheckIn>('shrpcCheckIn', checkInScript)
  const runLeave = connection.script('shrpcLeave', leaveScript)
  const ownId = randomUUID()
  const restorers: (() => Promise<void>)[] = []
  /** The generation that holds this backend's records. */
  let ownGeneration = ''
  /** The current generation, once it holds every backend's records. */
  let completeGeneration: string | undefined
  let knownIds: string[] = []
  let isRestoring = false
  let timer: NodeJS.Timeout | undefined

  async function checkIn(): Promise<void> {
    const reply = await runCheckIn(key, ownId, ownGeneration, randomUUID(), ...knownIds)
    const [generation, isComplete, backendIds] = reply
    knownIds = backendIds
    ownGeneration ||= generation
    const isOwn = generation === ownGeneration
    completeGeneration = isOwn && Number(isComplete) === 1 ? generation : undefined
    if (!isOwn && !isRestoring) void restoreInto(generation)
  }

  /** The connection logs outages, and calls report whatever else goes wrong. */
  const checkInQuietly = () => void checkIn().catch(ignore)

  async function restoreInto(generation: string): Promise<void> {
    isRestoring = true
    // A call whose claim was confirmed just before the loss must first note its record.
    await setImmediate()
    await Promise.all(restorers.map((restore) => restore()))
    ownGeneration = generation
    isRestoring = false
    if (timer) checkInQuietly()
  }

  const recovery: Store['recovery'] = {
    onDataLoss(restore) {
      restorers.push(restore)
      if (timer) return
      timer = setInterval(checkInQuietly, checkInIntervalMs).unref()
      connection.redis.on('ready', checkInQuietly)
      checkInQuietly()
    },
    checkpoint() {
      const atStart = completeGeneration
      return async () => {
        await checkIn()
        return atStart !== undefined && atStart === completeGeneration
      }
    },
  }

  /** Leaves the list, so that nobody waits for this backend after a loss. */
  async function close(): Promise<void> {
    if (!timer) return
    clearInterval(timer)
    timer = undefined
    await runLeave(key, ownId).catch(ignore)
  }
  return { recovery, close }
}
