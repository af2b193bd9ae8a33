import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import { clientTracing, tracing } from 'shrpc/otel'
import { afterAll, beforeEach, expect, test } from 'vitest'
import { compile } from '../support/compile.js'
import { serve } from '../support/serve.js'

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
const { $, post, close } = await serve({ functions, middleware: [tracing()] })
beforeEach(() => exporter.reset())
afterAll(async () => (await close(), await provider.shutdown(), project.remove()))

async function spans(count) {
  await expect.poll(() => exporter.getFinishedSpans()).toHaveLength(count)
  return Object.fromEntries(exporter.getFinishedSpans().map((it) => [SpanKind[it.kind], it]))
}

test("one trace runs from the client's span to the function's own", async () => {
  await $(work, { middleware: [clientTracing()] })(false)
  const { CLIENT, SERVER, INTERNAL } = await spans(3)
  expect(SERVER).toMatchObject({
    name: 'work',
    attributes: { 'rpc.system': 'shrpc', 'rpc.method': 'work' },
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
  expect(new Set(exporter.getFinishedSpans().map((it) => it.spanContext().traceId))).toEqual(
    new Set([traceId]),
  )
})

test("an exception fails the backend's span, and a refusal only the client's", async () => {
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
