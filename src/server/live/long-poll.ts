// `POST /@live`: a long poll, which is held until one of its tickets is stale.
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { longPollTimeoutMs } from '../../protocol/api/live.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import { jsonReply } from '../call/respond.js'
import { watchTickets } from './invalidation-watcher.js'
import { storeReads } from './store-reads.js'
import { openTicket, type Ticket } from './ticket.js'
import { readJson } from '../arguments/body/json-body.js'
import { badRequest, tooLarge, unavailable } from '../errors.js'
import type { BackendRequest } from '../http/request.js'
import type { BackendState } from '../state.js'

/** Returns the indexes of the stale tickets, or none if the time runs out first. */
async function waitForStale(backend: BackendState, request: BackendRequest, tickets: Ticket[]) {
  const { lifecycle } = backend
  const stale = new Set<number>()
  const done = new WakeSignal()
  // Starts waiting first, because a listener may be called synchronously.
  const woken = done.wait()
  const stopWatching = watchTickets(backend, tickets, (index) => {
    stale.add(index)
    done.wake()
  })
  const timer = setTimeout(done.wake, request.maxSilenceMs ?? longPollTimeoutMs)
  const removeCloseListener = lifecycle.onClose(done.wake)
  request.onLeave?.(done.wake)
  if (!lifecycle.isClosing) await woken

  clearTimeout(timer)
  removeCloseListener()
  stopWatching()
  if (lifecycle.isClosing) throw unavailable('The backend is shutting down')
  return [...stale].sort((a, b) => a - b)
}

export async function respondToLongPoll(
  backend: BackendState,
  request: BackendRequest,
  headers: ReplyHeaders,
): Promise<Reply> {
  const { limits } = backend.settings
  const texts = await readJson(request, limits, (parsed) => parsed)
  if (
    !Array.isArray(texts) ||
    texts.length === 0 ||
    texts.some((text) => typeof text !== 'string')
  ) {
    throw badRequest('Send a list of tickets')
  }
  if (texts.length > limits.liveQueries) {
    const error = tooLarge('The number of live queries', 'liveQueries', limits)
    throw Object.assign(error, { data: { limit: limits.liveQueries } })
  }
  const secret = await storeReads.of(backend).secret()
  const tickets = texts.map((text) => openTicket(text, secret))
  // A ticket from before a restart, say, counts as stale. Its query's next run brings a valid one.
  const unopened = tickets.flatMap((ticket, index) => (ticket ? [] : [index]))
  const result =
    unopened.length > 0 ? unopened : await waitForStale(backend, request, tickets as Ticket[])
  return jsonReply({ status: 200, body: JSON.stringify({ isOk: true, result }) }, headers)
}
