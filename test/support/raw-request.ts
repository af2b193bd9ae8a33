import { request, type IncomingHttpHeaders } from 'node:http'

/**
 * A request with any headers, whose body the test writes. With no Content-Length it is chunked.
 * `reply` does not wait for the body to be finished.
 */
export function openRequest(url: string, headers: Record<string, string> = {}, method = 'POST') {
  const outgoing = request(url, { method, headers, agent: false })
  outgoing.setHeader('connection', 'keep-alive')
  const reply = new Promise<{ status: number; headers: IncomingHttpHeaders; body: any }>(
    (resolve, reject) => {
      outgoing.on('error', reject).on('response', async (response) => {
        const text = Buffer.concat(await response.toArray()).toString()
        resolve({
          status: response.statusCode!,
          headers: response.headers,
          body: text && JSON.parse(text),
        })
        outgoing.destroy()
      })
    },
  )
  return { outgoing, reply }
}

export function rawRequest(url: string, headers: Record<string, string>, body?, method = 'POST') {
  const { outgoing, reply } = openRequest(url, headers, method)
  if (body !== undefined) outgoing.write(body)
  outgoing.end()
  return reply
}
