import type { RequestEvent } from '@sveltejs/kit'
import backend from './backend.js'

interface Input {
  event: RequestEvent
  resolve(event: RequestEvent): Response | Promise<Response>
}

/** Runs the shrpc calls of a load function or an action in this process, as the visitor. */
export const handle = ({ event, resolve }: Input) =>
  backend.scope(event.request, async (scope) => {
    const response = await resolve(event)
    const cookies = scope.setCookies()
    if (cookies.length === 0) return response
    // A copy, because the headers from `Response.redirect` or `fetch` cannot be changed.
    const copy = new Response(response.body, response)
    for (const cookie of cookies) copy.headers.append('set-cookie', cookie)
    return copy
  })
