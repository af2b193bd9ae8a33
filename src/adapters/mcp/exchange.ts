// One HTTP request to the MCP endpoint, which holds one JSON-RPC message. The SDK reads and writes the
// protocol. The HTTP reply waits for the tool call's own, whose 401 and cookies it must carry.
import { randomUUID } from 'node:crypto'
import {
  createMcpHandler,
  isInitializeRequest,
  ProtocolError,
  ProtocolErrorCode,
  Server,
  type CallToolRequest,
  type CallToolResult,
  type ListToolsResult,
  type ServerContext,
} from '@modelcontextprotocol/server'
import { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { Backend, BackendRequest, Reply, ToolGateway } from '../../server/index.js'
import { challengeReply, refusalReply, withCallHeaders } from './http-replies.js'
import type { McpOptions } from './options.js'
import { createProgressReporter } from './progress.js'
import { toToolResult } from './tool-result.js'
import { SdkResponse, toSdkRequest } from './sdk-http.js'

const sessionHeader = 'mcp-session-id'

export class McpExchange {
  /** Fires when the client leaves or cancels. */
  private readonly cancellation = new AbortController()
  private onCalled!: (reply: Promise<Reply>) => void
  /** Settles with the tool call's reply. Stays pending if the message calls no tool. */
  private readonly callReply = new Promise<Reply>((resolve) => (this.onCalled = resolve))
  private isToolCall = false

  constructor(
    private readonly backend: Backend,
    private readonly gateway: ToolGateway,
    private readonly options: McpOptions,
    private readonly request: BackendRequest,
  ) {}

  /** Never rejects. */
  async answer(): Promise<Reply> {
    const { gateway, backend } = this
    const headers: ReplyHeaders = {}
    const release = backend.hooks!.holdOpen()
    try {
      const reply = gateway.admit(this.request, headers) ?? (await this.serve(headers))
      gateway.finish(this.request, reply)
      return reply
    } catch (error) {
      if (error instanceof ShrError) return refusalReply(error, headers)
      backend.hooks!.logError('[shrpc] An MCP request failed:', error)
      return refusalReply(new ShrError('INTERNAL', 'Internal error', { status: 500 }), headers)
    } finally {
      release()
    }
  }

  private async serve(headers: ReplyHeaders): Promise<Reply> {
    const { request, gateway, cancellation } = this
    if (request.method !== 'POST') {
      headers.allow = 'POST'
      throw new ShrError('METHOD_NOT_ALLOWED', 'This is an MCP server. Use POST', { status: 405 })
    }
    const message = await gateway.readBody(request)
    if (Array.isArray(message)) throw new ShrError('BAD_REQUEST', 'Send one message per request')
    request.onLeave?.(() => cancellation.abort())
    // No backend remembers this id. It only tells whose request a later cancellation means.
    if (isInitializeRequest(message)) headers[sessionHeader] = randomUUID()

    const handler = createMcpHandler(() => this.createServer(), {
      keepAliveMs: gateway.heartbeat,
      // The list of tools never changes, so there is nothing to subscribe to.
      maxSubscriptions: 0,
    })
    const sdkRequest = toSdkRequest(request, cancellation.signal)
    const response = new SdkResponse(
      await handler.fetch(sdkRequest, { parsedBody: message ?? null }),
    )
    // For the 2025 revisions the SDK returns an event stream at once, before it has called the tool.
    await Promise.race([response.firstChunk, this.callReply])
    if (!this.isToolCall) return response.toWholeReply(headers)

    const callReply = await this.callReply
    withCallHeaders(headers, callReply)
    const challenge = challengeReply(request, callReply, headers)
    if (challenge) {
      response.cancel()
      return challenge
    }
    if (typeof callReply.body !== 'object') return response.toWholeReply(headers)
    return response.toStreamedReply(headers, () => cancellation.abort())
  }

  /** Stateless serving takes a new server for each request. */
  private createServer(): Server {
    const { name, version, instructions } = this.options
    const server = new Server({ name, version }, { capabilities: { tools: {} }, instructions })
    const tools = this.gateway.tools as ListToolsResult['tools']
    server.setRequestHandler('tools/list', () => ({ tools }))
    server.setRequestHandler('tools/call', (call, context) => this.callTool(server, call, context))
    server.setNotificationHandler('notifications/cancelled', ({ params }) => {
      const key = this.cancellationKey(params.requestId)
      if (key) void this.gateway.announceCancel(key)
    })
    return server
  }

  private cancellationKey(requestId: unknown): string | undefined {
    const session = this.request.headers[sessionHeader]
    return session && JSON.stringify([session, requestId])
  }

  private async callTool(
    server: Server,
    { params }: CallToolRequest,
    context: ServerContext,
  ): Promise<CallToolResult> {
    const { gateway, cancellation } = this
    const tool = gateway.tools.find(({ name }) => name === params.name)
    if (!tool) {
      const message = `No tool is named ${JSON.stringify(params.name.slice(0, 200))}`
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, message)
    }
    const finished = new AbortController()
    const key = this.cancellationKey(context.mcpReq.id)
    if (key) gateway.onCancel(key, finished.signal, () => cancellation.abort())
    const release = this.backend.hooks!.holdOpen()
    try {
      this.isToolCall = true
      this.onCalled(gateway.call(this.request, tool, params.arguments ?? {}, cancellation.signal))
      const result = await toToolResult(await this.callReply, {
        hasSchema: tool.outputSchema !== undefined,
        limits: this.backend.limits,
        onValue: createProgressReporter(context),
      })
      return server.projectCallToolResult(result, tool.outputSchema)
    } finally {
      finished.abort()
      // A shutdown waits while the SDK hands the result on.
      setImmediate(release)
    }
  }
}
