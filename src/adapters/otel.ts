// OpenTelemetry spans for calls. Attributes follow the semantic conventions for RPC spans.
import {
  context,
  propagation,
  SpanKind,
  SpanStatusCode,
  trace,
  type Attributes,
  type Span,
} from '@opentelemetry/api'
import { ShrError } from '../protocol/errors.js'
import type { Middleware } from '../server/index.js'

const tracer = () => trace.getTracer('shrpc')

function rpcAttributes(name: string): Attributes {
  return { 'rpc.system.name': 'shrpc', 'rpc.method': name }
}

/** Returns `OK`, or the error's code. */
function statusCodeOf(error: unknown): string {
  if (error === undefined) return 'OK'
  return error instanceof ShrError ? error.code : 'INTERNAL'
}

/** An error whose HTTP status is under `lowestErrorStatus` does not mark the span as failed. */
function endSpan(span: Span, error: unknown, lowestErrorStatus: number): void {
  if (error !== undefined) {
    const isShrError = error instanceof ShrError
    span.setAttribute('error.type', statusCodeOf(error))
    if (!isShrError && error instanceof Error) span.recordException(error)
    const isCallersFault = isShrError && error.status > 0 && error.status < lowestErrorStatus
    if (!isCallersFault) span.setStatus({ code: SpanStatusCode.ERROR })
  }
  span.end()
}

/**
 * Returns backend middleware that makes a span for each call, under the caller's `traceparent`.
 * List it first, so that the span covers the other middleware.
 *
 * @example
 * ```ts
 * import { tracing } from 'shrpc/otel'
 * import { createBackend, type BackendOptions } from 'shrpc/server'
 *
 * declare const functions: BackendOptions['functions']
 *
 * export const backend = createBackend({ functions, middleware: [tracing()] })
 * ```
 */
export function tracing(): Middleware {
  return (call, next) => {
    // Under HTTP instrumentation, or in a server render, the request already has a span.
    const active = context.active()
    const parent = trace.getSpan(active) ? active : propagation.extract(active, call.headers)
    const options = { kind: SpanKind.SERVER, attributes: rpcAttributes(call.name) }
    return tracer().startActiveSpan(call.name, options, parent, (span) => {
      call.onFinish((error) => {
        span.setAttribute('rpc.status_code', statusCodeOf(error))
        endSpan(span, error, 500)
      })
      return next()
    })
  }
}

/** The parts of a `ClientCall` that say where it goes. */
interface Destination {
  external?: boolean
  method?: string
  url?: string
  path?: string
}

/** Returns `undefined` for a relative URL outside a browser. */
function resolveUrl({ url = '', path = '' }: Destination): URL | undefined {
  try {
    return new URL(url + path, globalThis.location?.href)
  } catch {
    return undefined
  }
}

function serverAttributes(url: URL | undefined): Attributes {
  if (!url?.protocol.startsWith('http')) return {}
  const defaultPort = url.protocol === 'https:' ? 443 : 80
  return { 'server.address': url.hostname, 'server.port': Number(url.port || defaultPort) }
}

/**
 * Returns client middleware that makes a span for each call, and sends it as `traceparent`. An
 * `endpoint()` on another origin gets a span but no header, which would force a CORS preflight.
 *
 * @example
 * ```ts
 * import { configure } from 'shrpc'
 * import { clientTracing } from 'shrpc/otel'
 *
 * configure({ middleware: [clientTracing()] })
 * ```
 */
export function clientTracing() {
  return (call: { name: string; headers: Headers }, next: () => Promise<unknown>) => {
    const { external: isEndpoint, method } = call as Destination
    const url = resolveUrl(call as Destination)
    const isOtherOrigin = url !== undefined && url.origin !== globalThis.location?.origin
    const attributes = {
      // An endpoint is a plain HTTP request, not a remote procedure.
      ...(isEndpoint ? { 'http.request.method': method } : rpcAttributes(call.name)),
      ...serverAttributes(url),
    }
    const options = { kind: SpanKind.CLIENT, attributes }
    return tracer().startActiveSpan(call.name, options, async (span) => {
      if (!(isEndpoint && isOtherOrigin)) {
        propagation.inject(trace.setSpan(context.active(), span), call.headers, {
          set: (headers, name, value) => headers.set(name, value),
        })
      }
      let failure: unknown
      try {
        return await next()
      } catch (error) {
        failure = error
        throw error
      } finally {
        if (!isEndpoint) span.setAttribute('rpc.status_code', statusCodeOf(failure))
        endSpan(span, failure, 400)
      }
    })
  }
}
