import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import { ShrError } from '../protocol/errors.js'
import type { Middleware } from '../server/index.js'

const tracer = () => trace.getTracer('shrpc')

const describe = (name: string) => ({ 'rpc.system': 'shrpc', 'rpc.method': name })

type Span = ReturnType<ReturnType<typeof tracer>['startSpan']>

/** A status under `faultFrom` is the other side's fault, and does not mark this span as failed. */
function end(span: Span, error: unknown, faultFrom: number): void {
  if (error !== undefined) {
    const known = error instanceof ShrError ? error : undefined
    span.setAttribute('error.type', known?.code ?? 'INTERNAL')
    if (!known && error instanceof Error) span.recordException(error)
    if (!known?.status || known.status >= faultFrom) span.setStatus({ code: SpanStatusCode.ERROR })
  }
  span.end()
}

/** Backend middleware: a span for each call, under the caller's `traceparent`. List it first. */
export function tracing(): Middleware {
  return (call, next) => {
    // Under HTTP instrumentation, or in a render, there is already a span for this request.
    const active = context.active()
    const parent = trace.getSpan(active) ? active : propagation.extract(active, call.headers)
    const options = { kind: SpanKind.SERVER, attributes: describe(call.name) }
    return tracer().startActiveSpan(call.name, options, parent, (span) => {
      call.onFinish((error) => end(span, error, 500))
      return next()
    })
  }
}

/** Client middleware: a span for each call, sent as `traceparent`. */
export function clientTracing() {
  return (call: { name: string; headers: Headers }, next: () => Promise<unknown>) => {
    const options = { kind: SpanKind.CLIENT, attributes: describe(call.name) }
    return tracer().startActiveSpan(call.name, options, async (span) => {
      propagation.inject(trace.setSpan(context.active(), span), call.headers, {
        set: (headers, name, value) => headers.set(name, value),
      })
      try {
        const result = await next()
        span.end()
        return result
      } catch (error) {
        end(span, error, 400)
        throw error
      }
    })
  }
}
