import { ShrError } from '../../protocol/errors.js'
import { readReply } from '../../protocol/http/read-reply.js'
import type { Codecs } from '../../protocol/values/wire-format.js'
import { writeArguments } from '../../protocol/http/write-arguments.js'
import type { CallOptions, ClientCall, Target } from '../options.js'

/** Builds the request for one call, before middleware sees it. */
export function prepare(target: Target, args: unknown[], options: CallOptions): ClientCall {
  const call: ClientCall = {
    ...options,
    name: target.name,
    idempotent: target.idempotent,
    args,
    url: (options.url ?? '/api').replace(/\/$/, ''),
    method: 'POST',
    path: `/${encodeURIComponent(target.name).replace(/%2F/g, '/')}`,
    headers: new Headers(options.headers),
    body: writeArguments(args, options.codecs),
  }
  target.route?.(call)
  if (typeof call.body === 'string') call.headers.set('content-type', 'application/json')
  return call
}

/** Returns the `TIMEOUT`, `ABORTED` or `NETWORK` error for a call that got no reply. */
export function noReply(call: Pick<ClientCall, 'signal'>, cause?: unknown): ShrError {
  const abortCode = call.signal?.reason?.name === 'TimeoutError' ? 'TIMEOUT' : 'ABORTED'
  return new ShrError(call.signal?.aborted ? abortCode : 'NETWORK', `No reply: ${cause}`, {
    status: 0,
    cause,
  })
}

/** Runs the middleware, sends the request, and reads its reply with `read`. */
export function dispatch(
  call: ClientCall,
  read: (response: Response, codecs?: Codecs) => Promise<unknown> = call.read ?? readReply,
): Promise<unknown> {
  if (call.timeout) {
    call.timer = AbortSignal.timeout(call.timeout)
    call.signal = call.signal ? AbortSignal.any([call.signal, call.timer]) : call.timer
  }
  const runFrom = async (index: number): Promise<unknown> => {
    if (call.middleware?.[index]) return call.middleware[index](call, () => runFrom(index + 1))
    try {
      call.response = undefined
      // The call has `method`, `headers`, `body`, `signal` and `credentials`, as `fetch` wants them.
      call.response = await (call.fetch ?? fetch)(call.url + call.path, call)
      return await read(call.response, call.codecs)
    } catch (cause) {
      throw cause instanceof ShrError ? cause : noReply(call, cause)
    }
  }
  return runFrom(0)
}

export async function send(
  target: Target,
  args: unknown[],
  options: CallOptions,
): Promise<unknown> {
  return dispatch(prepare(target, args, options))
}
