import { afterAll, describe, expect, test } from 'vitest'
import { adapters } from '../../guarantees/adapters.js'
import { createBackend } from 'shrpc/server'
import { compile } from '../../support/compile.js'

const { project, functions } = await compile({
  'src/h.shr.ts': `
    import { lib } from 'shrpc'
    /** @route GET /lamps
     *  @cache 60 */
    export async function list() { return ['é'] }
    /** @route PUT /lamps/{id} */
    export async function put(id: number) { return id }
    /** @route GET /ticks */
    export async function* ticks() { while (true) yield 1 }
    /** @route GET /file */
    export async function file() {
      lib('Call').setHeader('etag', '"v1"')
      return new File(['0123456789'], 'digits.txt')
    }`,
})
afterAll(() => project.remove())

describe.each(['node:http', 'node:http2', 'Express 5', 'Hono'])('on %s', async (name) => {
  const backend = createBackend({ functions })
  const { url, close } = await adapters[name].serve(backend)
  afterAll(close)

  test.each(['/lamps', '/file'])('HEAD %s has the headers of GET', async (path) => {
    const [head, get] = [await fetch(url + path, { method: 'HEAD' }), await fetch(url + path)]
    expect([head.status, await head.text()]).toEqual([200, ''])
    for (const header of ['content-length', 'content-type', 'etag', 'cache-control']) {
      expect(head.headers.get(header)).toBe(get.headers.get(header))
    }
  })

  test('HEAD ends a stream, and runs nothing that GET would not', async () => {
    expect((await fetch(`${url}/ticks`, { method: 'HEAD' })).status).toBe(200)
    expect((await fetch(`${url}/lamps/1`, { method: 'HEAD' })).status).toBe(405)
    expect((await fetch(`${url}/h/list`, { method: 'HEAD' })).status).toBe(405)
  })

  test.each([
    ['GET', '/lamps/?a=1', 200],
    ['PUT', '/lamps/1/', 200],
    ['POST', '/h/list/', 200],
    ['PUT', '/lamps/', 405],
    ['GET', '/lamps//', 404],
  ])('%s %s is a %i', async (method, path, status) => {
    expect((await fetch(url + path, { method })).status).toBe(status)
  })

  test.each([
    [{ range: 'bytes=2-4' }, 206, 'bytes 2-4/10', '234'],
    [{ range: 'bytes=7-' }, 206, 'bytes 7-9/10', '789'],
    [{ range: 'bytes=-2' }, 206, 'bytes 8-9/10', '89'],
    [{ range: 'bytes=8-99', 'if-range': '"v1"' }, 206, 'bytes 8-9/10', '89'],
    [{ range: 'bytes=8-', 'if-range': '"v0"' }, 200, null, '0123456789'],
    [{ range: 'bytes=0-1,4-5' }, 200, null, '0123456789'],
    [{ range: 'bytes=4-2' }, 200, null, '0123456789'],
    [{ range: 'bytes=10-' }, 416, 'bytes */10', expect.stringContaining('beyond')],
  ])('a file with %j is a %i', async (headers, ...expected) => {
    const response = await fetch(`${url}/file`, { headers })
    const range = response.headers.get('content-range')
    expect([response.status, range, await response.text()]).toEqual(expected)
  })

  test('no call is left running', async () => {
    await expect(backend.close({ deadline: 600_000 })).resolves.toBeUndefined()
  })
})
