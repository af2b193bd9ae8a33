import type { MiddlewareHandler } from 'astro'
import backend from './backend.js'

/** Runs the shrpc calls of a page in this process, as the visitor. A prerendered page has none. */
export const onRequest: MiddlewareHandler = ({ request, isPrerendered }, next) =>
  backend.scope(isPrerendered ? {} : request, async (scope) => {
    const response = await next()
    for (const cookie of scope.setCookies()) response.headers.append('set-cookie', cookie)
    return response
  })
