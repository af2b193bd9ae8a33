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
    for (const cookie of scope.setCookies()) response.headers.append('set-cookie', cookie)
    return response
  })
