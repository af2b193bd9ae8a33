// `POST /@live`: held until one of its tickets is stale.
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { longPollTimeoutMs } from '../../protocol/api/live.js'
import { jsonReply } from '../call/respond.js'
import { changesOf } from './invalidation-watcher.js'
import { openTicket, readSecret, type Ticket } from './ticket.js'
import { readJson } from '../arguments/json-body.js'
import { badRequest, tooLarge, unavailable } from '../errors.js'
import type { BackendRequest } from '../http/request.js'
import type { BackendState } from '../state.js'

async function waitForStale(backend: BackendState, request: BackendRequest, tickets: Ticket[]) {
  const changes = changesOf(backend, tickets.map((it) => it.position).sort()[0]!)
  const stale = new Set<number>()
  let answer!: () => void
  const answered = new Promise<void>((resolve) => (answer = resolve))
  const stops = tickets.map((it, index) => changes.watch(it, () => (stale.add(index), answer())))
  const timer = setTimeout(answer, longPollTimeoutMs)
  const removeCloseListener = backend.lifecycle.onClose(answer)
  request.onLeave?.(answer)
  if (!backend.lifecycle.isClosing) await answered
  clearTimeout(timer)
  removeCloseListener()
  for (const stop of stops) stop()
  if (backend.lifecycle.isClosing) throw unavailable('The backend is shutting down')
  return [...stale].sort((a, b) => a - b)
}

export async function respondToLongPoll(
  backend: BackendState,
  request: BackendRequest,
  headers: ReplyHeaders,
): Promise<Reply> {
  const { limits, store } = backend.settings
  const texts = await readJson(request, limits, (it) => it)
  if (!Array.isArray(texts) || texts.length === 0 || texts.some((it) => typeof it !== 'string')) {
    throw badRequest('Send a list of tickets')
  }
  if (texts.length > limits.liveQueries) {
    const refusal = tooLarge('The number of live queries', 'liveQueries', limits)
    throw Object.assign(refusal, { data: { limit: limits.liveQueries } })
  }
  const secret = await readSecret(store)
  const tickets = texts.map((text) => openTicket(text, secret))
  // One from before a restart, say. Running its query again gives a good one.
  const unknown = tickets.flatMap((ticket, index) => (ticket ? [] : [index]))
  const result =
    unknown.length > 0 ? unknown : await waitForStale(backend, request, tickets as Ticket[])
  return jsonReply({ status: 200, body: JSON.stringify({ isOk: true, result }) }, headers)
}
