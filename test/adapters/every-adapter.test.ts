import { createClient } from 'shrpc/client'
import { nodeHandler } from 'shrpc/node'
import { createBackend } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { compile } from '../support/compile.js'
import { hosts } from '../support/hosts.js'
import { openRequest, rawRequest } from '../support/raw-request.js'
import { listen, post, recordingLogger } from '../support/serve.js'
import { behindHttp2 } from './http2-bridge.js'

const { project, functions, stubs } = await compile({
  'src/api.shr.ts': `
    import { lib, type Call } from 'shrpc'
    const note = (text: string) => lib<string[]>('Seen').push(text)
    export async function add(a: number, b: number) { note('add'); return a + b }
    export async function echo(value: unknown) { return value }
    export async function nothing() {}
    export async function crash(): Promise<void> { throw new Error('the password is hunter2') }
    export async function signIn(name: string) {
      lib<Call>('Call').setCookie('user', name)
      lib<Call>('Call').setCookie('theme', 'dark', { httpOnly: false })
    }
    export async function label(text: string) { lib<Call>('Call').setHeader('x-label', 'café'); return text }
    export async function whoAmI() { return lib<Call>('Call').cookies.user ?? null }
    /**
     * @route GET /users/{id}
     * @cache 60
     */
    export async function user(id: number, verbose?: boolean) { return { id, verbose } }
    export async function copy(file: File) { return new File([file], 'copy of ' + file.name, { type: file.type }) }
    export async function wait() {
      const { signal } = lib<Call>('Call')
      note('waiting')
      await new Promise((resolve) => signal.addEventListener('abort', resolve))
      note('left')
    }`,
})
const api = await stubs('src/api.shr.ts')
afterAll(project.remove)

const json = { 'content-type': 'application/json' }
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)

const allHosts = { ...hosts, 'node:http2': (backend) => behindHttp2(nodeHandler(backend)) }

describe.each(Object.keys(allHosts))('%s', (host) => {
  const seen: string[] = []
  const logger = recordingLogger()
  let server, url, $

  beforeAll(async () => {
    const backend = createBackend({
      functions,
      logger,
      container: container.createChildContainer().register('Seen', { useValue: seen }),
      origins: ['https://app.example'],
      limits: { body: 50_000, upload: 3_000_000, batch: 3 },
    })
    server = await listen(await allHosts[host](backend))
    url = `${server.origin}/api`
    $ = createClient({ url })
  })
  afterAll(() => server.close())
  beforeEach(() => void (seen.length = 0))

  test('takes arguments as a list, by name, and at the root', async () => {
    const expected = '{"isOk":true,"result":3}'
    expect((await post(`${url}/api/add`, [1, 2])).text).toBe(expected)
    expect((await post(`${url}/api/add`, { b: 2, a: 1 })).text).toBe(expected)
    expect((await post(`${url}/`, { name: 'api/add', args: [1, 2] })).text).toBe(expected)
  })

  test('carries rich values through $', async () => {
    const value = { at: new Date(5), ids: new Set([1n]), text: 'é😀', gone: undefined }
    expect(await $(api.echo)(value)).toStrictEqual(value)
  })

  test('needs no body where there are no arguments', async () => {
    expect(await (await fetch(`${url}/api/nothing`, { method: 'POST' })).text()).toBe(
      '{"isOk":true}',
    )
    expect((await post(`${url}/api/nothing`, '')).text).toBe('{"isOk":true}')
  })

  test.each(['[1,', '{"a"}', 'nonsense'])('names malformed JSON: %s', async (text) => {
    const { status, body } = await post(`${url}/api/add`, text)
    expect([status, body.code]).toEqual([400, 'BAD_REQUEST'])
    expect(body.err).toContain('not valid JSON')
  })

  test.each(['5', 'null', '"text"'])('refuses %s as the arguments', async (text) => {
    expect((await post(`${url}/api/add`, text)).body.err).toContain('as a JSON array')
  })

  test('names each wrong argument', async () => {
    const { status, body } = await post(`${url}/api/add`, ['1'])
    expect([status, body.code]).toEqual([400, 'INVALID_ARGUMENTS'])
    expect(body.data.map((problem) => problem.path)).toEqual(['a', 'b'])
    expect(seen).toEqual([])
  })

  test.each(['../x', 'constructor', '__proto__', 'toString', 'api', 'api/removed'])(
    'has no function named %s',
    async (name) => {
      for (const reply of [
        await post(`${url}/${encodeURIComponent(name)}`, []),
        await post(`${url}/`, { name, args: [] }),
      ]) {
        expect([reply.status, reply.body.code]).toEqual([404, 'UNKNOWN_FUNCTION'])
      }
    },
  )

  test("hides an exception from the caller, and logs it under the reply's id", async () => {
    const { status, text, body } = await post(`${url}/api/crash`, [])
    expect([status, body.code]).toEqual([500, 'INTERNAL'])
    expect(text).not.toContain('hunter2')
    expect(logger.errors.at(-1)).toEqual([
      expect.stringContaining(body.data.id),
      new Error('the password is hunter2'),
    ])
  })

  test('refuses a __proto__ key', async () => {
    const { status } = await post(`${url}/api/echo`, '[{"a":{"__proto__":{"isAdmin":true}}}]')
    expect(status).toBe(400)
    expect({}).not.toHaveProperty('isAdmin')
  })

  test('refuses very deep nesting', async () => {
    const { status, body } = await post(`${url}/api/echo`, nested(20_000))
    expect([status, body.err]).toEqual([400, expect.stringContaining('limits.depth')])
  })

  test.each([60_000, 500_000])('refuses a body of %d bytes, over the limit', async (size) => {
    const text = JSON.stringify(['x'.repeat(size)])
    for (const reply of [
      await post(`${url}/api/echo`, text),
      await rawRequest(`${url}/api/echo`, json, text),
    ]) {
      expect([reply.status, reply.body.code]).toEqual([413, 'TOO_LARGE'])
    }
  })

  test.each([
    [
      'a form from another site',
      { origin: 'https://evil.example', 'content-type': 'multipart/form-data; boundary=x' },
      403,
    ],
    ['JSON from another site', { ...json, origin: 'https://evil.example' }, 403],
    [
      'a sibling subdomain',
      { ...json, origin: 'https://a.app.example', 'sec-fetch-site': 'same-site' },
      403,
    ],
    ['Origin: null', { ...json, origin: 'null' }, 403],
    ['text/plain', { 'content-type': 'text/plain' }, 415],
    ['JSON labelled as a form', { 'content-type': 'application/x-www-form-urlencoded' }, 415],
    ['a body of no type', {}, 415],
  ])('refuses %s before the function runs', async (_, headers, status) => {
    const reply = await rawRequest(`${url}/api/add`, headers, '[1,2]')
    expect([reply.status, reply.body.isOk, seen]).toEqual([status, false, []])
    expect(reply.headers).not.toHaveProperty('access-control-allow-origin')
  })

  test.each([
    ['its own host', { origin: 'http://shop.example:8080', host: 'shop.example:8080' }],
    [
      'a proxy that rewrites Host',
      { origin: 'https://shop.example', 'sec-fetch-site': 'same-origin' },
    ],
    [
      'a proxy that forwards Host',
      { origin: 'http://shop.example', 'x-forwarded-host': 'shop.example' },
    ],
  ])('accepts a same-origin call through %s', async (_, headers) => {
    expect((await rawRequest(`${url}/api/add`, { ...json, ...headers }, '[1,2]')).body.result).toBe(
      3,
    )
  })

  test('sends CORS headers to a listed origin, with errors too', async () => {
    const from = { origin: 'https://app.example', 'sec-fetch-site': 'cross-site' }
    const allowed = {
      'access-control-allow-origin': 'https://app.example',
      'access-control-allow-credentials': 'true',
      vary: expect.stringContaining('Origin'),
    }
    const asking = { ...from, 'access-control-request-headers': 'content-type, authorization' }
    expect(await rawRequest(`${url}/api/add`, asking, undefined, 'OPTIONS')).toMatchObject({
      status: 204,
      headers: { ...allowed, 'access-control-allow-headers': 'content-type, authorization' },
    })
    for (const [body, status] of [
      ['[1,2]', 200],
      ['[]', 400],
      ['[', 400],
    ]) {
      const reply = await rawRequest(`${url}/api/add`, { ...json, ...from }, body)
      expect(reply).toMatchObject({ status, headers: allowed })
    }
  })

  test.each(['ascii', 'é😀'])('sends a header as Latin-1 beside a body of %s', async (text) => {
    const body = JSON.stringify([text])
    const reply = await fetch(`${url}/api/label`, { method: 'POST', headers: json, body })
    expect([reply.headers.get('x-label'), (await reply.json()).result]).toEqual(['café', text])
  })

  test('sets and reads cookies', async () => {
    const { headers } = await post(`${url}/api/signIn`, ['Zoë; Admin=1'])
    expect(headers.getSetCookie()).toEqual([
      'user=Zo%C3%AB%3B%20Admin%3D1; Path=/; HttpOnly; SameSite=Lax',
      'theme=dark; Path=/; SameSite=Lax',
    ])
    const cookie = headers.getSetCookie()[0].split(';')[0]
    expect(await $(api.whoAmI, { headers: { cookie } })()).toBe('Zoë; Admin=1')
  })

  test('answers a batch item by item, with its cookies', async () => {
    const { status, body, headers } = await post(`${url}/`, [
      { name: 'api/add', args: [1, 2] },
      { name: 'gone' },
      { name: 'api/signIn', args: { name: 'a' } },
    ])
    expect(status).toBe(200)
    expect(body).toMatchObject([
      { result: 3 },
      { code: 'UNKNOWN_FUNCTION', status: 404 },
      { isOk: true },
    ])
    expect(headers.getSetCookie()).toHaveLength(2)
  })

  test('refuses a batch one over the limit before any call runs', async () => {
    const { status } = await post(`${url}/`, Array(4).fill({ name: 'api/add', args: [1, 2] }))
    expect([status, seen]).toEqual([413, []])
  })

  test('serves a route, with an ETag and 304', async () => {
    const first = await fetch(`${url}/users/7?verbose=true`)
    expect(await first.json()).toEqual({ isOk: true, result: { id: 7, verbose: true } })
    expect(first.headers.get('cache-control')).toBe('private, max-age=60')
    const headers = { 'if-none-match': first.headers.get('etag')! }
    expect((await fetch(`${url}/users/7?verbose=true`, { headers })).status).toBe(304)
    expect((await fetch(`${url}/users/8?verbose=true`, { headers })).status).toBe(200)
  })

  test('answers GET with 405 unless the function has a GET route', async () => {
    const response = await fetch(`${url}/api/add?a=1&b=2`)
    expect([response.status, response.headers.get('allow'), seen]).toEqual([405, 'POST', []])
  })

  test('accepts an upload and returns a file', async () => {
    const bytes = Uint8Array.from({ length: 2_000_000 }, (_, index) => index % 251)
    const back = await $(api.copy)(new File([bytes], 'naïve "a".bin', { type: 'image/png' }))
    expect([back.name, back.type]).toEqual(['copy of naïve "a".bin', 'image/png'])
    expect(Buffer.compare(new Uint8Array(await back.arrayBuffer()), bytes)).toBe(0)
  })

  test('refuses an upload far over the limit before it is sent', async () => {
    const { outgoing, reply } = openRequest(`${url}/api/copy`, {
      'content-type': 'multipart/form-data; boundary=x',
      'content-length': `${2 ** 34}`,
    })
    outgoing.write('--x\r\n')
    expect(await reply).toMatchObject({ status: 413, body: { code: 'TOO_LARGE' } })
  })

  test('fires the signal when the caller leaves', async () => {
    const controller = new AbortController()
    const outcome = $.safe(api.wait, { signal: controller.signal })()
    await expect.poll(() => seen).toEqual(['waiting'])
    controller.abort()
    expect((await outcome).error.code).toBe('ABORTED')
    await expect.poll(() => seen).toEqual(['waiting', 'left'])
  })
})
