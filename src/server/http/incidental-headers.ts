// Request headers that never tell one user from another. Any other header may be a credential.

/** Exact names where a family also holds identities, as `x-forwarded-user` is among `x-forwarded-*`. */
const incidentalNames = [
  // Idempotency and caching handle these separately.
  'authorization|cookie|idempotency-key|host',
  // HTTP itself, browsers, MCP and shrpc
  ':.*|accept(-.*)?|content-.*|if-.*|sec-.*|mcp-.*|shrpc-.*|cache-control|connection|date|dnt|early-data',
  'expect|keep-alive|max-forwards|origin|pragma|priority|range|referer|save-data|te|trailer',
  'transfer-encoding|upgrade(-insecure-requests)?|user-agent|x-requested-with|.*[cx]srf.*',
  // Tracing, request ids and retry counters
  '(.*-)?(trace|tracing|span|correlation|baggage|attempts?|retry|retries|nonce|timestamp)(-.*)?',
  '.*(request|req|trace|span|correlation|invocation|transaction)-?id|traceparent|tracestate',
  'b3|x-b3-.*|x-datadog-.*|x-instana-.*|newrelic|x-newrelic-.*|elastic-apm-.*|sw8(-.*)?|x-dynatrace',
  'request-context|x-(request|queue)-start|amz-sdk-.*|x-stainless-.*',
  // Proxies and CDNs
  'via|forwarded|cdn-loop|proxy-connection|x-varnish|x-timer|x-scheme|x-original-ur[il]',
  'x-(original-)?forwarded-(for|host|port|proto|protocol|scheme|server|ssl|prefix)',
  '(.*-)?(real|client|connecting)-ip|cf-(ray|visitor|ip.*|ew-via)|x-amz-cf-id|cloudfront-.*',
  'x-envoy-.*|x-azure-(ref|clientip|socketip)|x-arr-log-id|x-vercel-(id|ip-.*|forwarded-for)',
  'fly-(region|forwarded-.*)|fastly-(ff|ssl)|connect-time|total-route-time',
]
const incidentalName = new RegExp(`^(${incidentalNames.join('|')})$`)

export const isIncidentalHeader = (name: string) => incidentalName.test(name)
