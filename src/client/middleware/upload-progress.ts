import type { CallOptions } from '../options.js'

export interface Progress {
  /** Bytes sent so far. */
  loaded: number
  total: number
}

function toResponse(request: XMLHttpRequest): Response {
  const headers = new Headers()
  for (const [, name, value] of request.getAllResponseHeaders().matchAll(/^([^:]+): (.*)\r\n/gm)) {
    headers.append(name!, value!)
  }
  const body: Blob | null = request.response?.size ? request.response : null
  return new Response(body, { status: request.status, headers })
}

/**
 * Returns call options that report the progress of an upload.
 * The call is sent with `XMLHttpRequest`, because `fetch` does not report it.
 *
 * @example
 * ```ts
 * import { $ } from 'shrpc'
 * import { uploadProgress } from 'shrpc/client'
 * declare function save(file: File): Promise<void> // from a .shr file
 * declare const file: File
 *
 * const progress = uploadProgress(({ loaded, total }) => console.log(loaded / total))
 * await $(save, progress)(file)
 * ```
 */
export function uploadProgress(report: (progress: Progress) => void): Pick<CallOptions, 'fetch'> {
  return {
    fetch: async (url, { method, headers, body, signal, credentials }) => {
      signal?.throwIfAborted()
      const request = new XMLHttpRequest()
      const abort = () => request.abort()
      request.open(method!, url)
      request.responseType = 'blob'
      request.withCredentials = credentials === 'include'
      new Headers(headers).forEach((value, name) => request.setRequestHeader(name, value))
      request.upload.onprogress = ({ loaded, total }) => report({ loaded, total })
      signal?.addEventListener('abort', abort)
      await new Promise((resolve) => {
        request.onloadend = resolve
        request.send(body as XMLHttpRequestBodyInit)
      })
      signal?.removeEventListener('abort', abort)
      signal?.throwIfAborted()
      if (request.status === 0) throw new TypeError('The upload failed')
      return toResponse(request)
    },
  }
}
