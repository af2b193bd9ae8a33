import type { Reply } from '../server/index.js'

export interface MountOptions {
  /** The path under which the functions are served. Default: `/api`. */
  prefix?: string
}

/** Gives a function that takes the prefix off a URL, or gives `undefined` for one outside it. */
export function mountAt({ prefix = '/api' }: MountOptions = {}) {
  const base = `/${prefix}/`.replace(/\/+/g, '/').slice(0, -1)
  return (url: string): string | undefined => {
    if (!url.startsWith(base)) return undefined
    const rest = url.slice(base.length)
    return rest === '' || rest[0] === '/' || rest[0] === '?' ? rest : undefined
  }
}

/** A failure that an adapter gives before the backend sees the request. */
export function refusalReply(status: number, code: string, err: string): Reply {
  const body = JSON.stringify({ isOk: false, err, code })
  return { status, headers: { 'content-type': 'application/json' }, body }
}

export const outsideMount = () =>
  refusalReply(404, 'UNKNOWN_FUNCTION', 'No shrpc backend is mounted at this path')
