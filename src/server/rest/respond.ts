// The replies of `@rest` routes: the bare result, an RFC 9457 problem document, or what `formatError` returns.
import { STATUS_CODES } from 'node:http'
import { ShrError } from '../../protocol/errors.js'
import { codecsOf, type RestRoute } from '../../protocol/function-table.js'
import type { Reply } from '../../protocol/http/reply.js'
import { revive } from '../../protocol/values/revive.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { encodeChecked } from '../call/encode-result.js'
import { encodeAny, type SerializedReply } from '../call/envelope.js'
import { reportError } from '../call/error-reporting.js'

type TextReply = Reply & { body?: string }

const statusesWithoutBody = [204, 205, 304]

/** Keeps a JSON media type that the application has set, such as `application/vnd.api+json`. */
function bareJsonReply(call: CallScope, status: number, json: string | undefined): TextReply {
  const headers = call.replyHeaders
  if (json === undefined || statusesWithoutBody.includes(status)) {
    delete headers['content-type']
    return { status, headers }
  }
  const isJsonType = /^application\/([\w.-]+\+)?json\b/i.test(`${headers['content-type']}`)
  if (!isJsonType) headers['content-type'] = 'application/json'
  return { status, headers, body: json }
}

export function restSuccessReply(call: CallScope, rest: RestRoute, result: unknown): TextReply {
  const { json } = encodeChecked(call, call.entry.encode, result, 'result')
  return bareJsonReply(call, json === undefined ? rest.emptyStatus : rest.status, json)
}

function problemReply(call: CallScope, status: number, { err, code, data }: Failure): Reply {
  const title = STATUS_CODES[status] ?? 'Error'
  const problem = { type: 'about:blank', title, status, detail: err, code, data }
  call.replyHeaders['content-type'] = 'application/problem+json'
  return { status, headers: call.replyHeaders, body: JSON.stringify(problem) }
}

function formattedReply(call: CallScope, error: ShrError): Reply | undefined {
  const formatted = currentCall.run(call, () => call.settings.formatError!(error, call))
  if (formatted === undefined || formatted === null) return undefined
  if (formatted instanceof Promise) {
    formatted.catch(() => {})
    throw new TypeError('formatError cannot be async')
  }
  if (typeof formatted !== 'object' || !('body' in formatted)) {
    throw new TypeError('formatError must return { status?, body }, or undefined')
  }
  const { status = error.status, body } = formatted
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new TypeError(`formatError returned the status ${status}, which is not from 200 to 599`)
  }
  return bareJsonReply(call, status, encodeAny(body, codecsOf(call.entry)).json)
}

/**
 * Rewrites a failure's envelope for a REST client. Starting from the envelope means that an exception
 * is already masked, and `data` cut down to its declared type, before `formatError` sees them.
 */
export function restErrorReply(call: CallScope, { status, body }: SerializedReply): Reply {
  if (call.settings.formatError) {
    try {
      const failure: Failure = JSON.parse(body)
      const data = revive(failure.data, failure.revive, codecsOf(call.entry))
      delete call.replyHeaders['content-type']
      const reply = formattedReply(call, new ShrError(failure.code, failure.err, { status, data }))
      if (reply) return reply
    } catch (error) {
      reportError(call, error)
    }
  }
  return problemReply(call, status, JSON.parse(body))
}
