// Lets `$` reach the pipeline with no socket: in a server render, a job, a test or another call.
import { Readable } from 'node:stream'
import { setupError } from '../../protocol/errors.js'
import { codecsOf } from '../../protocol/function-table.js'
import { globalState, localUrl, targetKey } from '../../protocol/global-state.js'
import type { Reply, StreamedBody } from '../../protocol/http/reply.js'
import { toWebResponse } from '../../protocol/http/web-response.js'
import { prepareWebCall } from '../../protocol/http/web-values.js'
import type { CallScope, NestedRequest } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { handleRequest } from '../http/handle-request.js'
import { addHeader } from '../http/headers.js'
import type { BackendState } from '../state.js'
import { AbortListeners } from './abort-listeners.js'
import { inheritedHeaders, readHeaders } from './outer-request.js'

/** Whether a call made from inside `outer` is part of work that a shutdown is waiting for. */
export function isRunningWork(outer: CallScope | undefined): boolean {
  return !!outer && !outer.isFinished && (outer.request.continuesRunningWork ?? true)
}

function toRequest(outer: CallScope, url: string, init: RequestInit): NestedRequest {
  const headers = { ...inheritedHeaders(outer.headers), ...readHeaders(new Headers(init.headers)) }
  const request: NestedRequest = {
    method: init.method ?? 'GET',
    url: url.slice(localUrl.length),
    headers,
    address: outer.address,
    isSecure: outer.request.isSecure,
    raw: outer.raw,
    outer,
    continuesRunningWork: isRunningWork(outer),
  }
  if (typeof init.body === 'string') request.body = init.body
  else if (init.body) {
    // A `Response` encodes form data as multipart, and chooses the boundary.
    const encoded = new Response(init.body)
    const type = encoded.headers.get('content-type')
    if (type) headers['content-type'] = type
    request.body = Readable.fromWeb(encoded.body as never)
  }
  return request
}

/** Calls `onEnd` once the body has been read to its end, has failed or is cancelled. */
function observeEnd(body: StreamedBody, onEnd: () => void): StreamedBody {
  return {
    async next() {
      let piece: string | Uint8Array | undefined
      try {
        piece = await body.next()
        return piece
      } finally {
        if (piece === undefined) onEnd()
      }
    },
    cancel() {
      body.cancel()
      onEnd()
    },
  }
}

/** Ends a stream that its reader has dropped, since no connection will close to say so. */
const droppedBodies = new FinalizationRegistry<StreamedBody>((body) => body.cancel())

/** Rejects as soon as the caller aborts, as `fetch` does, and cancels a streamed body then. */
function replyUnlessAborted(handled: Promise<Reply>, aborts: AbortListeners): Promise<Reply> {
  return new Promise((resolve, reject) => {
    aborts.add((reason) => {
      reject(reason)
      void handled.then(({ body }) => typeof body === 'object' && body.cancel())
    })
    void handled.then(resolve)
  })
}

/** The `fetch` of in-process calls. `visitorSignal` fires when a rendered page's visitor leaves. */
export async function localFetch(
  outer: CallScope,
  url: string,
  init: RequestInit,
  visitorSignal?: AbortSignal,
): Promise<Response> {
  if (!url.startsWith(localUrl)) return fetch(url, init)
  init.signal?.throwIfAborted()
  const request = toRequest(outer, url, init)
  const aborts = new AbortListeners([outer.signal, init.signal, visitorSignal])
  request.onLeave = (callback) => aborts.add(callback)

  const reply = await replyUnlessAborted(handleRequest(outer.backend, request), aborts)
  const cookies = reply.headers['set-cookie']
  if (cookies) addHeader(outer.replyHeaders, 'set-cookie', cookies)
  if (typeof reply.body !== 'object') {
    aborts.release()
    return toWebResponse(reply)
  }
  const release = () => {
    aborts.release()
    droppedBodies.unregister(aborts)
  }
  const body = observeEnd(reply.body, release)
  const response = toWebResponse({ ...reply, body })
  droppedBodies.register(response.body!, body, aborts)
  aborts.add(release)
  return response
}

/** Returns the name and codecs of a stub or a shared function, if this backend serves it. */
export function findServed({ router }: BackendState, fn: unknown) {
  const stubTarget = (fn as { [targetKey]?: { name: string } } | undefined)?.[targetKey]
  const match = stubTarget
    ? router.findByName(stubTarget.name)
    : [...router.all()].find(({ entry }) => entry.fn === fn)
  if (!match) return undefined
  const { name, entry } = match
  if (!stubTarget && entry.kind !== 'call') {
    throw setupError(`On the backend, call the ${entry.kind} ${name} directly, without $`)
  }
  const isWebCall = entry.rawBody || entry.returnsResponse
  return { name, codecs: codecsOf(entry), ...(isWebCall && { route: prepareWebCall }) }
}

globalState.local = (fn, options) => {
  const outer = currentCall.getStore()
  // A call with a `fetch` of its own, such as that of `backend.local`, needs no page request.
  if (!outer) return options?.fetch ? undefined : globalState.localInRender?.(fn)
  const served = findServed(outer.backend, fn)
  if (!served) return undefined
  const fetch = (url: string, init: RequestInit) => localFetch(outer, url, init)
  return { ...served, url: localUrl, fetch }
}
