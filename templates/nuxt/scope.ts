import { nodeHandler } from 'shrpc/node'
import backend from './backend.js'

export default defineNitroPlugin(({ h3App, hooks, router }) => {
  // Batches are posted to /api itself, which a catch-all route does not match.
  router.post('/api', fromNodeMiddleware(nodeHandler(backend)))

  // Runs the shrpc calls of a render in this process, as the visitor.
  const { handler } = h3App
  h3App.handler = defineEventHandler((event) => {
    // A cached page is shown to everyone, so it must not be rendered as one of them.
    const { cache, isr } = getRouteRules(event)
    return backend.scope(cache || isr ? {} : event.node.req, (scope) => {
      event.context.shrpcCookies = () => (cache || isr ? [] : scope.setCookies())
      return handler(event)
    })
  })
  hooks.hook('beforeResponse', (event) => {
    for (const cookie of event.context.shrpcCookies()) appendHeader(event, 'set-cookie', cookie)
  })
})
