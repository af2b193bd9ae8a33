// A live query is a series of plain calls. Each reply carries a ticket: a sealed record of the keys
// that the run read, and when. The client asks the backend to watch the ticket, and calls again
// once it is stale. So every result passes the middleware and guards, and the backend keeps no
// state for a client between requests.
//
// ticket-watcher.ts waits for tickets to go stale, through long-poll.ts. tab-group.ts shares that poll
// between tabs. server/live/ticket.ts explains the backend's side.
import { liveHeader } from '../../protocol/api/live.js'
import { ShrError } from '../../protocol/errors.js'
import { readReply, unwrapEnvelope } from '../../protocol/http/read-reply.js'
import { unlessAborted } from '../connection/abortable.js'
import { createReconnector } from '../connection/reconnect.js'
import { isTransient, timeoutAsNetwork } from '../connection/retry-policy.js'
import { dispatch, prepare } from '../http/send.js'
import type { ClientCall, Transport } from '../options.js'
import { liveReconnect, untilStale } from './ticket-watcher.js'

async function runQuery(call: ClientCall) {
  let ticket: string | undefined
  call.headers.set(liveHeader, '1')
  const result = await dispatch(call, async (response, codecs) => {
    if (!response.ok) return readReply(response, codecs)
    const text = await response.text()
    const envelope = text.startsWith('{"isOk":true') ? JSON.parse(text) : {}
    ticket = envelope.live
    if (ticket) return unwrapEnvelope(envelope, response.status, codecs)
    throw new ShrError('BAD_REPLY', 'Not the reply to a live query', { status: response.status })
  })
  return { result, ticket }
}

let queriesStarted = 0

/**
 * The transport for live queries. A query runs only when its next result is asked for, so a slow
 * reader gets the latest result and no backlog.
 */
export const live: Transport = ({ name }, args, initial, _own, current = () => initial) => {
  const ended = new AbortController()
  const { signal } = ended
  const end = () => ended.abort()
  const { onOutage } = initial

  async function runWithRetries(canRetry: boolean) {
    const reconnector = createReconnector(liveReconnect, signal)
    for (;;) {
      // By name and not by route, so that no HTTP cache answers.
      const call = prepare({ name }, args, { ...current(), signal })
      try {
        return await unlessAborted(runQuery(call), signal)
      } catch (error) {
        const failure = timeoutAsNetwork(error)
        if (!canRetry || !isTransient(failure)) throw error
        onOutage?.(error)
        await reconnector.waitAfter(failure, call.response)
      }
    }
  }

  async function untilChanged(ticket: string, order: number) {
    await untilStale(ticket, order, current(), signal)
    await initial.beforeRerun?.()
  }

  async function* results() {
    const order = queriesStarted++
    if (initial.signal?.aborted) return
    initial.signal?.addEventListener('abort', end, { signal })
    // The first run's failure is thrown, unless the caller listens with `onOutage`.
    let canRetry = onOutage !== undefined
    try {
      if (initial.ticket) await untilChanged(initial.ticket, order)
      while (!signal.aborted) {
        const { result, ticket } = await runWithRetries(canRetry)
        canRetry = true
        onOutage?.(undefined)
        yield result
        // Middleware answered in the backend's place, so there is nothing to watch.
        if (!ticket) return
        await untilChanged(ticket, order)
      }
    } catch (error) {
      if (!signal.aborted) throw error
    } finally {
      end()
    }
  }

  const iterator = results()
  const returnFromGenerator = iterator.return.bind(iterator)
  return Object.assign(iterator, {
    // A generator's own `return` would first wait for the change that a pending `next()` awaits.
    return() {
      end()
      return returnFromGenerator()
    },
  })
}
