// Lists a page's mounted queries in the header of a write.
import type { CallOptions, ClientCall } from '../../client/options.js'
import { maxRefreshes, refreshHeader, type RefreshQuery } from '../../protocol/http/refresh.js'
import { serialize } from '../../protocol/values/serialize.js'
import type { Request } from '../cache/request.js'

/** Proxies commonly refuse a header over 8 KiB, and some count all the headers together. */
const maxListLength = 3000

/** Prints the headers that may say who is calling. */
export function printIdentity(headers: HeadersInit | undefined): string {
  const isIdentity = ([name]: string[]) => name !== 'idempotency-key' && name !== refreshHeader
  return JSON.stringify([...new Headers(headers)].filter(isIdentity))
}

export const baseUrlOf = ({ url = '/api' }: CallOptions) => url.replace(/\/$/, '')

/** A refresh runs with the write's credentials, so the query must be one that has the same. */
export function isSameCaller(query: Request, write: Request): boolean {
  if (query.client !== write.client || query.options().middleware?.length) return false
  const [own, other] = [query.allOptions(), write.allOptions()]
  const isSentAlike = own.credentials === other.credentials && own.fetch === other.fetch
  return isSentAlike && printIdentity(own.headers) === printIdentity(other.headers)
}

/** A header holds only ASCII, and JSON can escape the rest. */
const printAscii = (value: unknown) =>
  JSON.stringify(value).replace(
    /[^ -~]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )

function mountPathOf({ url }: ClientCall): string | undefined {
  try {
    return new URL(url, globalThis.document?.baseURI).pathname
  } catch {
    // Outside a browser, a relative URL has no base.
    return undefined
  }
}

export class RefreshList {
  private readonly items: string[] = []
  private length = 0

  /** Returns the query's index, or `undefined` if it does not fit or its arguments hold a file. */
  add(request: Request, facts: Pick<RefreshQuery, 'keys' | 'live'>): number | undefined {
    if (this.items.length === maxRefreshes) return undefined
    const files: Blob[] = []
    const [args, revive] = serialize(request.args, request.allOptions().codecs, files)
    const item = printAscii({ name: request.key[1], args, revive, ...facts })
    if (files.length > 0 || this.length + item.length > maxListLength) return undefined
    this.length += item.length
    return this.items.push(item) - 1
  }

  /** `timeout` is the milliseconds that the write has left. */
  print(call: ClientCall, timeout: number | undefined): string {
    const options = printAscii({ timeout, path: mountPathOf(call) }).slice(1)
    return `{"queries":[${this.items.join()}]${options === '}' ? '' : ','}${options}`
  }
}
