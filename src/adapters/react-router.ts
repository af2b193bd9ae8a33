// Adds a backend to React Router's server build. The Vite plugin calls this, because React Router has
// no server hook that works without editing the app's routes and its root.
import type { Backend } from '../server/index.js'

type Handler = (args: { request: Request }, ...more: unknown[]) => unknown

interface RouteModule {
  loader?: Handler
  action?: Handler
  middleware?: Handler[]
}

/** The part of React Router's `ServerBuild` that is changed. */
interface ServerBuild {
  routes: Record<string, { id: string; path?: string; module: RouteModule }>
  entry: { module: { default(request: Request, ...more: unknown[]): unknown } }
}

/** The exports of shrpc.server.ts. */
interface Mount {
  backend: Backend
  handle(request: Request): Promise<Response>
}

/** What React Router's `data()` returns. */
interface DataWithInit {
  type: 'DataWithResponseInit'
  data: unknown
  init: ResponseInit | null
}

/** Serves the functions under /api, and runs each loader, action, middleware and render in a scope. */
export function addBackend({ routes, entry }: ServerBuild, { backend, handle }: Mount): void {
  const inScope = (request: Request, work: () => unknown) =>
    backend.scope(request, async (scope) => {
      try {
        return withCookies(await work(), scope.setCookies())
      } catch (thrown) {
        // A redirect may be thrown.
        throw thrown instanceof Response ? withCookies(thrown, scope.setCookies()) : thrown
      }
    })
  const scoped =
    (handler: Handler): Handler =>
    (args, ...more) =>
      inScope(args.request, () => handler(args, ...more))
  // React Router would take what middleware returns for the reply, so cookies go on a `Response` only.
  const scopedMiddleware =
    (handler: Handler): Handler =>
    (args, next) =>
      inScope(args.request, async () => {
        let reply: unknown
        const result = await handler(args, async () => (reply = await (next as () => unknown)()))
        return result ?? reply ?? (next as () => unknown)()
      })

  for (const route of Object.values(routes)) {
    const { loader, action, middleware } = route.module
    route.module = {
      ...route.module,
      loader: loader && scoped(loader),
      action: action && scoped(action),
      middleware: middleware?.map(scopedMiddleware),
    }
  }
  const render = entry.module.default
  entry.module = {
    ...entry.module,
    default: (request, ...more) => inScope(request, () => render(request, ...more)),
  }

  const serve: Handler = ({ request }) => handle(request)
  routes.shrpc = { id: 'shrpc', path: 'api/*', module: { loader: serve, action: serve } }
}

/** Adds the cookies that calls have set to a handler's result. */
function withCookies(result: unknown, cookies: string[]): unknown {
  if (cookies.length === 0) return result
  const extend = (base?: HeadersInit) => {
    const headers = new Headers(base)
    for (const cookie of cookies) headers.append('set-cookie', cookie)
    return headers
  }
  if (result instanceof Response) {
    const { body, status, statusText, headers } = result
    return new Response(body, { status, statusText, headers: extend(headers) })
  }
  const type = 'DataWithResponseInit'
  const isWrapped = (result as Partial<DataWithInit> | undefined)?.type === type
  const { data, init } = isWrapped ? (result as DataWithInit) : { data: result, init: null }
  return { type, data, init: { ...init, headers: extend(init?.headers) } }
}
