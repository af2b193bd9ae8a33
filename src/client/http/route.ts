import { callHeader } from '../../protocol/http/reply.js'
import type { Method } from '../../protocol/values/wire-format.js'
import { writeArguments } from '../../protocol/http/write-arguments.js'
import type { ClientCall } from '../options.js'
import { printQuery, writeInUrl } from './url-arguments.js'

/** Proxies commonly refuse a request line or a header over 8 KiB. */
const maxUrlLength = 4000

/**
 * Moves a call to its `@route`. Arguments that a URL cannot carry leave it at `POST /<name>`.
 * `params` lists the parameters' names. A rest parameter is written `...name`.
 */
export function route(method: Method, template: string, params: string[]) {
  return (call: ClientCall): void => {
    const values = params.map((param, index): [string, unknown] =>
      param.startsWith('...')
        ? [param.slice(3), call.args.slice(index)]
        : [param, call.args[index]],
    )
    const hasBody = method !== 'GET' && method !== 'DELETE'
    const isInUrl = ([name]: [string, unknown]) => !hasBody || template.includes(`{${name}}`)
    const written = writeInUrl(values.filter(isInUrl), call.codecs)
    if (!written) return

    const { texts, ...encoding } = written
    let fits = true
    const segments = template.replace(/\{(.+?)\}/g, (_, name: string) => {
      const text = texts.get(name) ?? ''
      texts.delete(name)
      // URL parsers drop these segments.
      if (/^\.{0,2}$/.test(text)) fits = false
      return text
    })
    const path = segments + printQuery(texts)
    const header = encodeURIComponent(JSON.stringify({ name: call.name, ...encoding }))
    if (!fits || path.length + header.length > maxUrlLength) return

    const bodyArguments = Object.fromEntries(
      values.filter((param) => !isInUrl(param) && param[1] !== undefined),
    )
    call.headers.set(callHeader, header)
    call.body = hasBody ? writeArguments(bodyArguments, call.codecs) : undefined
    call.method = method
    call.path = path
    call.alone = true
  }
}
