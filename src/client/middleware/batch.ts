import { localUrl } from '../../protocol/global-state.js'
import { keysHeader, refreshHeader } from '../../protocol/http/refresh.js'
import { responseHeader } from '../../protocol/http/web-values.js'
import { defaultLimits } from '../../protocol/limits.js'
import type { Envelope } from '../../protocol/values/wire-format.js'
import { unlessAborted } from '../connection/abortable.js'
import type { CallOptions, ClientCall, ClientMiddleware } from '../options.js'

export interface BatchOptions {
  /** Calls in one request. Keep it within the backend's `limits.batch`. Default: 100. */
  size?: number
}

type Fetch = NonNullable<CallOptions['fetch']>

interface QueuedCall {
  call: ClientCall
  /** The call's part of the batch's body. */
  item: string
  sendAlone(): Promise<Response>
  resolve(response: Response | Promise<Response>): void
}

/** Calls share a request only if they would have been sent the same way, as the same user. */
interface Group {
  key: string
  fetch: Fetch
  members: QueuedCall[]
  characters: number
}

/** Characters in one batch. At up to three bytes each, they stay under the default body limit. */
const maxCharacters = 1_000_000

function toItem({ name, body }: ClientCall): string {
  const given = JSON.parse(body as string)
  return JSON.stringify({ name, args: given['@args'] ?? given, revive: given['@revive'] })
}

/** `refresh` is what the whole batch has refreshed. */
function toResponse(envelope: Envelope, shared: Response, refresh: unknown): Response {
  const headers = new Headers(shared.headers)
  if (envelope.isOk && envelope.keys) headers.set(keysHeader, envelope.keys)
  if (!envelope.isOk && envelope.retryAfter) headers.set('retry-after', `${envelope.retryAfter}`)
  const status = envelope.isOk ? 200 : envelope.status
  return new Response(JSON.stringify({ ...envelope, refresh }), { status, headers })
}

const refreshOf = ({ call }: QueuedCall) => call.headers.get(refreshHeader)

async function flush({ fetch, members }: Group): Promise<void> {
  const waiting = members.filter(({ call }) => !call.signal?.aborted)
  if (waiting.length < 2) return waiting[0]?.resolve(waiting[0].sendAlone())

  const { url, headers, credentials } = (waiting.find(refreshOf) ?? waiting[0]!).call
  const allAborted = new AbortController()
  let abortedCount = 0
  const answered = (async () => {
    const body = `[${waiting.map(({ item }) => item).join()}]`
    const { signal } = allAborted
    const response = await fetch(`${url}/`, { method: 'POST', headers, credentials, body, signal })
    const list: unknown = await response
      .clone()
      .json()
      .catch(() => undefined)
    return { response, list: Array.isArray(list) ? (list as Envelope[]) : [] }
  })()

  waiting.forEach((member, index) => {
    const { call, resolve, sendAlone } = member
    const ownResponse = answered.then(({ response, list }) => {
      const envelope = list[index]
      // The whole batch was refused, so each call reads that reply.
      if (!envelope) return response.clone()
      const mustGoAlone = !envelope.isOk && envelope.code === 'NOT_BATCHABLE'
      const { refresh } = Object(refreshOf(member) && list[waiting.length])
      return mustGoAlone ? sendAlone() : toResponse(envelope, response, refresh)
    })
    resolve(ownResponse)
    unlessAborted(ownResponse, call.signal).catch(() => {
      abortedCount++
      if (abortedCount === waiting.length) allAborted.abort()
    })
  })
}

/**
 * Creates client middleware that sends the calls of one tick in one request. Each call still
 * succeeds, fails or is cancelled alone. Put it last in the list.
 *
 * @example
 * ```ts
 * import { configure } from 'shrpc'
 * import { batch, retry } from 'shrpc/client'
 *
 * configure({ middleware: [retry(), batch()] })
 * ```
 */
export function batch({ size = defaultLimits.batch }: BatchOptions = {}): ClientMiddleware {
  let groups: Group[] = []

  function enqueue(fetch: Fetch, member: QueuedCall) {
    const { url, credentials, headers } = member.call
    // A call that returns a `Response` is sent again alone, so its header need not split a batch.
    const shared = [...headers].filter(
      ([name]) => name !== responseHeader && name !== refreshHeader,
    )
    const key = JSON.stringify([url, credentials, shared])
    const hasRoom = ({ members, characters }: Group) =>
      members.length < size && characters + member.item.length <= maxCharacters
    // A request has one list of queries to refresh, which calls that ask for none can share.
    const refresh = refreshOf(member)
    const asksAlike = ({ members }: Group) =>
      !refresh || members.every((other) => (refreshOf(other) ?? refresh) === refresh)
    let group = groups.find(
      (open) => open.key === key && open.fetch === fetch && hasRoom(open) && asksAlike(open),
    )
    if (groups.length === 0) {
      setTimeout(() => {
        groups.forEach(flush)
        groups = []
      })
    }
    if (!group) {
      group = { key, fetch, members: [], characters: 0 }
      groups.push(group)
    }
    group.members.push(member)
    group.characters += member.item.length
  }

  return async (call, next) => {
    if (call.alone || typeof call.body !== 'string' || call.url === localUrl) return next()
    const originalFetch = call.fetch
    const direct = originalFetch ?? fetch
    call.fetch = (url, init) => {
      const sendAlone = async () => direct(url, init)
      const answered = new Promise<Response>((resolve) =>
        enqueue(direct, { call, item: toItem(call), sendAlone, resolve }),
      )
      return unlessAborted(answered, call.signal)
    }
    try {
      return await next()
    } finally {
      call.fetch = originalFetch
    }
  }
}
