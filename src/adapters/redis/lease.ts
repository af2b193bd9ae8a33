// Leases keep memoized results right when a backend cannot deliver an invalidation, as when it alone
// is cut off from Redis. The log would then tell the others nothing, though its write has finished.
//
// A lease is a promise: until it ends, the backend finishes no write whose invalidation is not in the
// log. A backend renews it twice a second, except while it has such invalidations. Every backend serves
// from memory only until the first of all the leases ends.
import { randomUUID } from 'node:crypto'
import { isNotStored } from '../../protocol/store-errors.js'
import type { Store } from '../../server/index.js'
import type { Connection } from './connection.js'

type Lease = NonNullable<Store['lease']>
type LeaseHolder = Parameters<Lease['hold']>[0]

const leaseMs = 3000
const renewIntervalMs = 500

/** After an outage, a backend that started during it needs this long to connect and take a lease. */
const reconnectGraceMs = 1500

/** A backend whose lease ended this long ago is presumed dead, and dropped from the list. */
const presumedDeadMs = 30_000

/**
 * Arguments: the backend's id, what to do, and a time on Redis's clock or ''. The backend says when
 * its lease starts, so that a command which arrives late promises no more than the backend knows of.
 * Returns the time, and the milliseconds until the first lease ends.
 */
const leaseScript = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local text = redis.call('GET', KEYS[1])
local state = text and cjson.decode(text) or { v = 1, leases = {} }
local id, start = ARGV[1], tonumber(ARGV[3])
if ARGV[2] == 'release' then
  state.leases[id] = nil
else
  -- Redis has lost the list, so wait for the other backends to return to it.
  if start and not state.leases[id] then state.waitUntil = now + ${leaseMs} end
  if ARGV[2] == 'renew' then state.leases[id] = math.min(start or now, now) + ${leaseMs}
  else state.leases[id] = math.max(state.leases[id] or 0, now - ${leaseMs}) end
end
local remaining = (state.v ~= 1 or (state.waitUntil or 0) > now) and 0 or ${leaseMs}
for other, ends in pairs(state.leases) do
  remaining = math.min(remaining, ends - now)
  if now - ends > ${presumedDeadMs} then state.leases[other] = nil end
end
redis.call('SET', KEYS[1], cjson.encode(state), 'PX', ${2 * presumedDeadMs})
return { now, remaining }`

/** Times are on this process's monotonic clock. */
export function createLease(connection: Connection, key: string) {
  const runScript = connection.script<[now: number, remaining: number]>('shrpcLease', leaseScript)
  const ownId = randomUUID()
  const holders: LeaseHolder[] = []
  /** Redis's clock is at least this far ahead of ours. */
  let clockOffset: number | undefined
  let ownLeaseEnd = 0
  let firstLeaseEnd = 0
  /** When the grace after an outage ends. `Infinity` while the outage lasts. */
  let graceEnd = 0
  let checkingIn: Promise<void> | undefined
  let timer: NodeJS.Timeout | undefined

  const isBehind = () => holders.some((holder) => holder.isBehind())

  function lapse(): void {
    firstLeaseEnd = 0
    for (const holder of holders) holder.onLapse()
  }

  function onOutage(): void {
    graceEnd = Infinity
    lapse()
  }

  async function sendCheckIn(): Promise<void> {
    const sentAt = performance.now()
    const previousEnd = ownLeaseEnd
    const action = isBehind() ? 'stay' : 'renew'
    if (action === 'renew') ownLeaseEnd = sentAt + leaseMs
    try {
      const start = clockOffset === undefined ? '' : Math.floor(sentAt + clockOffset)
      const [now, remaining] = await runScript(key, ownId, action, start)
      clockOffset = Number(now) - performance.now()
      // A first lease starts when its command arrives.
      if (action === 'renew' && start === '') ownLeaseEnd = performance.now() + leaseMs
      graceEnd = Math.min(graceEnd, performance.now() + reconnectGraceMs)
      if (Number(remaining) > 0 && graceEnd < performance.now())
        firstLeaseEnd = sentAt + Number(remaining)
      else lapse()
    } catch (error) {
      if (isNotStored(error)) ownLeaseEnd = previousEnd
      onOutage()
    }
  }

  const checkIn = () => (checkingIn ??= sendCheckIn().finally(() => (checkingIn = undefined)))

  const lease: Lease = {
    hold(holder) {
      holders.push(holder)
      if (timer) return
      timer = setInterval(checkIn, renewIntervalMs).unref()
      // A failover may lose the latest invalidations.
      connection.onDisconnect(onOutage)
      void checkIn()
    },
    async areAllHeld() {
      if (timer && performance.now() >= firstLeaseEnd) await checkIn()
      return performance.now() < firstLeaseEnd
    },
    remainingMs: () => Math.max(0, ownLeaseEnd - performance.now()),
  }

  /** Leaves the list. With undelivered invalidations it lets the lease end, which warns the others. */
  async function close(): Promise<void> {
    if (!timer) return
    clearInterval(timer)
    timer = undefined
    await checkingIn
    lapse()
    if (!isBehind()) await runScript(key, ownId, 'release', '').catch(() => {})
  }
  return { lease, close }
}
