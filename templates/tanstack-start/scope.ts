import start from '@tanstack/react-start/server-entry'
import backend from './backend.js'

/** Runs the shrpc calls of a loader or a render in this process, as the visitor. */
export default {
  fetch: (request: Request) =>
    backend.scope(request, async (scope) => {
      const response = await start.fetch(request)
      const cookies = scope.setCookies()
      if (cookies.length === 0) return response
      // A copy, because the headers from `Response.redirect` or `fetch` cannot be changed.
      const copy = new Response(response.body, response)
      for (const cookie of cookies) copy.headers.append('set-cookie', cookie)
      return copy
    }),
}
