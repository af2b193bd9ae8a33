import { AsyncResource } from 'node:async_hooks'
import { ShrError } from '../../protocol/errors.js'
import type { Reply } from '../../protocol/http/reply.js'
import { errorReply } from '../call/respond.js'
import type { CallScope } from '../call/call-scope.js'
import { onAbort } from '../call/long-lived.js'
import { OpenChannel } from './open-channel.js'
import { runPipeline, type TransportSteps } from '../call/pipeline.js'
import { badRequest } from '../errors.js'
import type { BackendState } from '../state.js'

const warned = new WeakSet<BackendState>()

function needsSocket({ name, headers, backend, replyHeaders }: CallScope): ShrError {
  const hint = 'needs attachWebSocket(httpServer, backend), and any proxy must pass on Upgrade'
  // A page is never shown this reply, so the log is the only place to say it.
  if (headers['sec-websocket-key'] && !warned.has(backend)) {
    warned.add(backend)
    backend.settings.logger.error(
      `[shrpc] A WebSocket arrived as a plain request. The backend ${hint}.`,
    )
  }
  replyHeaders.upgrade = 'websocket'
  const message = `${name} is a channel: open it with $.connect or a WebSocket. The backend ${hint}.`
  return new ShrError('BAD_REQUEST', message, { status: 426 })
}

/** Takes a channel through the pipeline. Its function starts once the adapter has upgraded. */
export async function respondToChannel(call: CallScope, steps: TransportSteps): Promise<Reply> {
  const { upgrade } = call.request
  const { fn } = call.entry
  let start: ((channel: unknown) => unknown) | undefined
  // Bound, so that the function runs in the call's scope and in whatever middleware has entered.
  const run = (_: CallScope, args: unknown[]) => {
    start = AsyncResource.bind((channel: unknown) => fn(...([channel, ...args] as never[])))
  }
  try {
    if (!upgrade) throw needsSocket(call)
    if (call.kind !== 'channel') throw badRequest(`${call.name} is not a channel`)
    await runPipeline(call, { ...steps, run })
    if (!start) throw new Error(`A middleware answered for the channel ${call.name}`)
  } catch (error) {
    return errorReply(call, error)
  }

  let channel: OpenChannel | undefined
  onAbort(call, (reason) => channel || call.finish(reason))
  return {
    status: 101,
    headers: call.replyHeaders,
    open(socket) {
      channel = new OpenChannel(call, upgrade, socket)
      channel.run(start!)
      return channel
    },
  }
}
