import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { endpoint } from 'shrpc'
import { createClient } from 'shrpc/client'
import { clientTracing, tracing } from 'shrpc/otel'
import { afterAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../support/compile.js'
import { listen, serve } from '../support/serve.js'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()

const { project, functions, stubs } = await compile({
  'src/work.shr.ts': `import { trace } from '@opentelemetry/api'
    export default async function work(fails: boolean) {
      await new Promise((resolve) => setTimeout(resolve))
      trace.getTracer('app').startSpan('query').end()
      if (fails) throw new Error('failed')
    }`,
})
const { default: work } = await stubs('src/work.shr.ts')
const { $, post, port, close } = await serve({ functions, middleware: [tracing()] })
beforeEach(() => exporter.reset())
afterAll(async () => (await close(), await provider.shutdown(), project.remove()))

async function spans(count) {
  await expect.poll(() => exporter.getFinishedSpans()).toHaveLength(count)
  return Object.fromEntries(exporter.getFinishedSpans().map((span) => [SpanKind[span.kind], span]))
}

test("one trace runs from the client's span to the function's own", async () => {
  await $(work, { middleware: [clientTracing()] })(false)
  const { CLIENT, SERVER, INTERNAL } = await spans(3)
  expect(SERVER).toMatchObject({
    name: 'work',
    attributes: { 'rpc.system.name': 'shrpc', 'rpc.method': 'work', 'rpc.status_code': 'OK' },
  })
  expect(SERVER.parentSpanContext).toMatchObject({
    spanId: CLIENT.spanContext().spanId,
    isRemote: true,
  })
  expect(INTERNAL.parentSpanContext!.spanId).toBe(SERVER.spanContext().spanId)
})

test("each call of a batch has a span under the request's traceparent", async () => {
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736'
  await post('/', Array(2).fill({ name: 'work', args: [false] }), {
    traceparent: `00-${traceId}-00f067aa0ba902b7-01`,
  })
  await spans(4)
  expect(new Set(exporter.getFinishedSpans().map((span) => span.spanContext().traceId))).toEqual(
    new Set([traceId]),
  )
})

test("an exception fails the backend's span, and invalid arguments only the client's", async () => {
  await post('/work', [true])
  expect((await spans(2)).SERVER).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    events: [{ attributes: { 'exception.message': 'failed' } }],
  })
  exporter.reset()
  await $.safe(work, { middleware: [clientTracing()] })('no')
  expect(await spans(2)).toMatchObject({
    CLIENT: { status: { code: SpanStatusCode.ERROR } },
    SERVER: {
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'error.type': 'INVALID_ARGUMENTS' },
    },
  })
})

test('spans use only attributes that the current conventions have', async () => {
  await $.safe(work, { middleware: [clientTracing()] })('no')
  const { CLIENT, SERVER } = await spans(2)
  const common = {
    'rpc.system.name': 'shrpc',
    'rpc.method': 'work',
    'rpc.status_code': 'INVALID_ARGUMENTS',
    'error.type': 'INVALID_ARGUMENTS',
  }
  expect(SERVER.attributes).toEqual(common)
  expect(CLIENT.attributes).toEqual({
    ...common,
    'server.address': '127.0.0.1',
    'server.port': port,
  })
})

test.each([
  ['on another origin', 'https://app.example/', false],
  ['called from a server', undefined, false],
  ["on the page's origin", 'same', true],
])('an endpoint %s', async (_, page, getsHeader) => {
  const api = await listen((request, response) => response.end(JSON.stringify(request.headers)))
  onTestFinished(api.close)
  if (page) vi.stubGlobal('location', new URL(page === 'same' ? api.origin : page))
  onTestFinished(() => void vi.unstubAllGlobals())

  const echoHeaders = endpoint<void, object>({ method: 'GET', path: '/pets', baseUrl: api.origin })
  const headers = await createClient({ middleware: [clientTracing()] })(echoHeaders)()
  expect('traceparent' in headers).toBe(getsHeader)
  expect((await spans(1)).CLIENT.attributes).toEqual({
    'http.request.method': 'GET',
    'server.address': '127.0.0.1',
    'server.port': api.port,
  })
})
