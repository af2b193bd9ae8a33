import type { MiddlewareHandler } from 'astro'
import backend from './backend.js'

/** Runs the shrpc calls of a page in this process, as the visitor. A prerendered page has none. */
export const onRequest: MiddlewareHandler = ({ request, isPrerendered }, next) =>
  backend.scope(isPrerendered ? {} : request, async (scope) => {
    const response = await next()
    const cookies = scope.setCookies()
    if (cookies.length === 0) return response
    // A copy, because the headers from `Response.redirect` or `fetch` cannot be changed.
    const copy = new Response(response.body, response)
    for (const cookie of cookies) copy.headers.append('set-cookie', cookie)
    return copy
  })
