// The way in through `shrpc/mcp`, for a client of each protocol revision.
import { mcp } from 'shrpc/mcp'
import type { Backend } from 'shrpc/server'
import type { Outcome, WayIn } from './ways-in.js'

/** Serves the tools at `/mcp` under the backend's own mount point, so that one server has both. */
function withTools(backend: Backend): Backend {
  const tools = mcp(backend, { name: 'app', version: '1' })
  const targetOf = ({ url }) => (url === '/mcp' ? tools : backend)
  return { ...backend, handle: (request) => targetOf(request).handle(request) }
}

async function readOutcome(response: Response, isStream: boolean): Promise<Outcome> {
  const { status, headers } = response
  const text = await response.text()
  const message = JSON.parse(/^data: (.*)$/m.exec(text)?.[1] ?? text)
  const { result, error } = message
  if (typeof error === 'string')
    return { ...message, err: message.error_description, status, headers }
  if (error?.message.startsWith('No tool')) return { status: 404, code: 'UNKNOWN_FUNCTION' }
  if (error) return { status, code: error.data?.code, err: error.message, headers }
  const content = JSON.parse(result.content[0].text)
  if (result.isError) return { ...content, err: content.error, headers }
  return { status, result: isStream ? content[0] : content, headers }
}

export function toolCall(revision: '2026-07-28' | '2025-11-25', form: 'call' | 'stream'): WayIn {
  const meta = {
    'io.modelcontextprotocol/protocolVersion': revision,
    'io.modelcontextprotocol/clientCapabilities': {},
  }
  const _meta = JSON.stringify(revision === '2026-07-28' ? meta : {})
  return {
    form,
    mount: withTools,
    async send({ url, fetch }, { name, json, signal, ...request }) {
      const tool = `${form}_${name}`
      const params = `{"name":"${tool}","_meta":${_meta},"arguments":{"value":${json}}}`
      const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`
      const headers = {
        'content-type': 'application/json',
        accept: 'application/json, text/event-stream',
        'mcp-protocol-version': revision,
        'mcp-method': 'tools/call',
        'mcp-name': tool,
        ...request.headers,
      }
      const response = await fetch(`${url}/mcp`, { method: 'POST', headers, body, signal })
      return readOutcome(response, form === 'stream')
    },
  }
}

/** Gives each way in through a tool the same entry, in a table keyed by way. */
export const forEachToolWay = <T>(entry: T) => ({
  tool: entry,
  'tool of an older client': entry,
  'streaming tool': entry,
})
