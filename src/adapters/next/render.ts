// Runs `$` calls in process when Next.js makes them on the server, with the visitor's headers.
import { parseSetCookie } from 'cookie'
import { cookies, headers } from 'next/headers'
import { unstable_rethrow } from 'next/navigation'
import * as entry from 'shrpc-backend-entry'
import { setupError } from '../../protocol/errors.js'
import { globalState } from '../../protocol/global-state.js'
import type { Backend } from '../../server/index.js'

globalState.localInRender = (fn) => {
  const backend = entryBackend()
  const served = backend.hooks?.findServed(fn)
  if (!served) return undefined
  const visitor = visitorHeaders()
  const local = backend.local(async () => ({ headers: await visitor }))
  async function fetch(url: string, init: RequestInit): Promise<Response> {
    const response = await local.fetch(url, init)
    await forwardCookies(response)
    return response
  }
  return { ...served, url: local.url, fetch }
}

function entryBackend(): Backend {
  // Copied, because a bundler fails on reading an export that does not exist.
  const exports: Record<string, Backend | undefined> = { ...entry }
  const backend = [exports.default, exports.backend].find((value) => value?.local)
  if (backend) return backend
  throw setupError('The "backend" entry must have `export default createBackend({ functions })`')
}

/**
 * Called before the request is sent, because Next.js throws here to make a page dynamic, and must get
 * that exception back unwrapped. Where there is no visitor, as in `generateStaticParams`, there are no headers.
 */
function visitorHeaders(): Promise<Headers> | undefined {
  try {
    return headers()
  } catch (error) {
    unstable_rethrow(error)
    return undefined
  }
}

async function forwardCookies(response: Response): Promise<void> {
  try {
    for (const header of response.headers.getSetCookie()) {
      const jar = await cookies()
      jar.set(parseSetCookie(header))
    }
  } catch {
    // Next.js lets an action or a route handler set cookies, but not a render.
  }
}
