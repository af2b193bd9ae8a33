// Writes the request for one call of the test caller.
import { codecsOf, type FunctionEntry } from '../protocol/function-table.js'
import { readReply } from '../protocol/http/read-reply.js'
import { prepareWebCall, type WebCall } from '../protocol/http/web-values.js'
import { writeArguments } from '../protocol/http/write-arguments.js'

/** The given `Request` is the whole body, so the other arguments join its query. */
function queryFor(request: Request, { params }: FunctionEntry, args: unknown[]): string {
  const query = new URL(request.url).searchParams
  const others = args.filter((argument) => argument !== request)
  for (const [index, { name }] of params.entries()) {
    const value = others[index]
    if (value === undefined) continue
    query.set(name, typeof value === 'string' ? value : JSON.stringify(value))
  }
  return `?${query}`
}

export async function writeTestRequest(
  name: string,
  entry: FunctionEntry | undefined,
  args: unknown[],
  headers: Record<string, string> | undefined,
) {
  const codecs = entry && codecsOf(entry)
  const call: WebCall = { name, args: [], codecs, headers: new Headers() }
  let path = `/${encodeURIComponent(name)}`
  const given = entry?.rawBody?.type === 'Request' ? args[entry.rawBody.position] : undefined
  if (entry && given instanceof Request) {
    call.headers = new Headers(given.headers)
    call.body = await given.arrayBuffer()
    path += queryFor(given, entry, args)
  } else {
    Object.assign(call, { args, body: writeArguments(args, codecs) })
    call.headers.set('content-type', 'application/json')
  }
  if (entry?.rawBody || entry?.returnsResponse) prepareWebCall(call)
  for (const [header, value] of Object.entries(headers ?? {})) call.headers.set(header, value)
  const init = { method: 'POST', headers: call.headers, body: call.body }
  return { path, init, read: call.read ?? readReply }
}
