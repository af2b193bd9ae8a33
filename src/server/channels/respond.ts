import { ShrError } from '../../protocol/errors.js'
import type { Reply } from '../../protocol/http/reply.js'
import { captureContext } from '../call/async-context.js'
import type { CallScope } from '../call/call-scope.js'
import { trackConnection } from '../call/disconnect.js'
import { onAbort } from '../call/long-lived.js'
import { runPipeline, type TransportSteps } from '../call/pipeline.js'
import { errorReply } from '../call/respond.js'
import { badRequest } from '../errors.js'
import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { OpenChannel } from './open-channel.js'

const host = new FeatureState('channel-host', (_backend: BackendState) => ({
  hasWebSockets: false,
  hasWarned: false,
}))

/** Records that WebSocket upgrades can reach this backend. */
export function expectWebSockets(backend: BackendState): void {
  host.of(backend).hasWebSockets = true
}

/** The error for a channel that was requested without a WebSocket upgrade. */
function upgradeRequired({ name, headers, backend, replyHeaders }: CallScope): ShrError {
  const hint = 'needs attachWebSocket(httpServer, backend), and any proxy must pass on Upgrade'
  const state = host.of(backend)
  const { hasWebSockets } = state
  // A browser hides a failed upgrade's reply from the page, so the log says it too.
  if (headers['sec-websocket-key'] && !state.hasWarned) {
    state.hasWarned = true
    const { logger } = backend.settings
    logger.error(`[shrpc] A WebSocket arrived as a plain request. The backend ${hint}.`)
  }
  replyHeaders.upgrade = 'websocket'
  const message = hasWebSockets
    ? `${name} is a channel: open it with $.connect or a WebSocket. The backend ${hint}.`
    : `${name} is a channel, and this server passes no WebSockets to the backend: a route handler ` +
      'cannot. Use a stream, or call attachWebSocket(httpServer, backend) on a Node server.'
  // `$.connect` stops retrying when `hasWebSockets` is false.
  return new ShrError('BAD_REQUEST', message, { status: 426, data: { hasWebSockets } })
}

/** Takes a channel through the pipeline. Its function starts once the adapter has upgraded. */
export async function respondToChannel(call: CallScope, steps: TransportSteps): Promise<Reply> {
  const { upgrade } = call.request
  const { fn } = call.entry
  let startFunction: ((channel: unknown) => unknown) | undefined
  // The function starts later, but must run inside whatever async context middleware has entered.
  const run = (_call: CallScope, args: unknown[]) => {
    const inContext = captureContext()
    startFunction = (channel) => inContext(() => fn(...([channel, ...args] as never[])))
  }
  const startedAt = Date.now()
  try {
    if (!upgrade) throw upgradeRequired(call)
    expectWebSockets(call.backend)
    if (call.kind !== 'channel') throw badRequest(`${call.name} is not a channel`)
    await runPipeline(call, { ...steps, run })
    if (!startFunction) throw new Error(`A middleware answered for the channel ${call.name}`)
    trackConnection(call, startedAt)
  } catch (error) {
    return errorReply(call, error)
  }

  let isOpen = false
  onAbort(call, (reason) => {
    if (!isOpen) call.finish(reason)
  })
  return {
    status: 101,
    headers: call.replyHeaders,
    open(socket) {
      isOpen = true
      const channel = new OpenChannel(call, upgrade, socket)
      channel.run(startFunction!)
      return channel
    },
  }
}
