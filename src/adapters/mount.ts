export interface MountOptions {
  /** The path under which the functions are served. Default: `/api`. */
  prefix?: string
}

/** Returns a function that removes the prefix from a URL, or returns `undefined` for a URL outside it. */
export function createPrefixStripper({ prefix = '/api' }: MountOptions = {}) {
  // One leading slash and no trailing one, however the prefix was written.
  const base = `/${prefix}/`.replace(/\/+/g, '/').slice(0, -1)
  return (url: string): string | undefined => {
    if (!url.startsWith(base)) return undefined
    const rest = url.slice(base.length)
    return rest === '' || rest[0] === '/' || rest[0] === '?' ? rest : undefined
  }
}
