// A live query is a row of plain calls. Each brings a ticket, and the next follows when that is stale.
import { ShrError } from '../../protocol/errors.js'
import { liveHeader } from '../../protocol/api/live.js'
import { unwrapEnvelope, readReply } from '../../protocol/http/read-reply.js'
import { pause, unlessAborted } from '../connection/backoff.js'
import { mayPass, retryDelay, untilStale } from './long-poll.js'
import type { ClientCall, Transport } from '../options.js'
import { dispatch, prepare } from '../http/send.js'

async function run(call: ClientCall) {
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

let queries = 0

/** It runs only when the next result is asked for, so a slow reader gets the latest and no backlog. */
export const live: Transport = ({ name }, args, first, _own, current = () => first) => {
  const ended = new AbortController()
  const { signal } = ended
  const end = () => ended.abort()

  async function* results() {
    const age = queries++
    if (first.signal?.aborted) return
    first.signal?.addEventListener('abort', end, { signal })
    let hasRun = false
    let failures = 0
    try {
      while (!signal.aborted) {
        // By name and not by route, so that no HTTP cache answers.
        const call = prepare({ name }, args, { ...current(), signal })
        let outcome
        try {
          outcome = await unlessAborted(run(call), signal)
        } catch (error) {
          if (!hasRun || !mayPass(error)) throw error
          await pause(retryDelay(failures++, call.response), signal)
          continue
        }
        hasRun = true
        failures = 0
        yield outcome.result
        // Middleware answered in the backend's place, so there is nothing to watch.
        if (!outcome.ticket) return
        await untilStale(outcome.ticket, age, current(), signal)
      }
    } catch (error) {
      if (!signal.aborted) throw error
    } finally {
      end()
    }
  }

  const iterator = results()
  const finish = iterator.return.bind(iterator)
  // A generator would first wait for the change that a pending `next()` is waiting for.
  return Object.assign(iterator, { return: () => (end(), finish()) })
}
