import start from '@tanstack/react-start/server-entry'
import backend from './backend.js'

/** Runs the shrpc calls of a loader or a render in this process, as the visitor. */
export default {
  fetch: (request: Request) =>
    backend.scope(request, async (scope) => {
      const response = await start.fetch(request)
      for (const cookie of scope.setCookies()) response.headers.append('set-cookie', cookie)
      return response
    }),
}
