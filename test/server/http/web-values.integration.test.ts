// Functions that take a `Request` or a `FormData`, or return a `Response`.
import { createHmac } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import express from 'express'
import express4 from 'express4'
import { $ } from 'shrpc'
import { batch, createClient } from 'shrpc/client'
import { expressMiddleware } from 'shrpc/express'
import { createBackend } from 'shrpc/server'
import { createCaller } from 'shrpc/testing'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { adapters } from '../../guarantees/adapters.js'
import { compile } from '../../support/compile.js'
import { rawRequest } from '../../support/raw-request.js'
import { listen, recordingLogger, serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/w.shr.ts': `
    import { createHmac } from 'node:crypto'
    import { lib, ShrError, validated } from 'shrpc'
    import { z } from 'zod'
    /** @route POST /hooks/{source} */
    export async function hook(request: Request, source: string) {
      const bytes = new Uint8Array(await request.arrayBuffer())
      const expected = createHmac('sha256', 'secret').update(bytes).digest('hex')
      if (request.headers.get('x-signature') !== expected) return new Response('no', { status: 401 })
      return new Response(source, { status: 202 })
    }
    /** @route GET /callback */
    export async function callback(code: string, request: Request) {
      lib('Call').setCookie('session', code + (lib('Call').cookies.state ?? ''))
      const headers = [['location', request.url], ['set-cookie', 'a=1'], ['set-cookie', 'b=2']]
      return new Response(null, { status: 302, headers: headers as [string, string][] })
    }
    /** @route GET /report
     *  @cache 60 */
    export async function report(status = 200) {
      if (status === 0) return { empty: true }
      if (status === 1) return new ShrError('NONE', 'None', { status: 404 })
      return new Response('a,b', { status, headers: { 'content-type': 'text/csv' } })
    }
    /** @route GET /callback/{page} */
    export async function page(page: string) { return page }
    /** @route GET /callback/raw */
    export async function raw() { return new Response('raw') }
    export async function proxy(url: string): Promise<Response> { return fetch(url) }
    export async function endless() {
      return new Response(new ReadableStream({ start: (out) => out.enqueue(new Uint8Array(1)) }))
    }
    export async function used() { const response = new Response('x'); await response.text(); return response }
    export async function form(id: number, form: FormData) {
      return { id, entries: [...form].map(([key, value]) => [key, typeof value === 'string' ? value : value.name]) }
    }
    export const join = validated(z.object({ name: z.string() }), async ({ name }) =>
      Response.redirect('https://example.com/' + name, 303))
    /** @rest PUT /lamps/{id} */
    export async function lamp(id: number, lamp: { watts: number }, request: Request) {
      return Response.json({ id, lamp, text: await request.text() }, { status: 201 })
    }
    /** @rest PUT /photo */
    export async function photo(file: File) { return [file.type, file.size] }
    /** @idempotent */
    export async function once(request: Request) { return [await request.text(), Math.random()] }
    /** @idempotent */
    export async function onceForm(form: FormData) { return [String(form.get('a')), Math.random()] }
    /** @guard nobody */
    export async function guarded(request: Request) { return request.text() }
    export async function plain() { return 1 }`,
})
const api = await stubs('src/w.shr.ts')
const options = { functions, guards: { nobody: () => false }, limits: { body: 1000, upload: 5000 } }
const main = await serve(options)
afterAll(async () => (await main.close(), project.remove()))

/** JSON that no parser would print back as it is. */
const payload = '{ "a" : 1.0,\n"b": "\\u00e9é" }'
const sign = (body) => createHmac('sha256', 'secret').update(body).digest('hex')
const signed = (body: any = payload, headers = {}) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', 'x-signature': sign(body), ...headers },
  body,
})
const summary = async (response) => [response.status, await response.text()]
function formOf(...entries) {
  const form = new FormData()
  for (const [name, value] of entries) form.append(name, value)
  return form
}

describe.each(Object.keys(adapters))('on %s', async (name) => {
  const { url, close } = await adapters[name].serve(createBackend(options))
  afterAll(close)

  test('a webhook gets the exact bytes, of any type, within limits.body', async () => {
    const deliver = (init) => fetch(`${url}/hooks/shop`, init).then(summary)
    const binary = signed(new Uint8Array([255, 0, 13]), { 'content-type': 'text/plain' })
    const zipped = { ...signed(payload, { 'content-encoding': 'gzip' }), body: gzipSync(payload) }
    for (const init of [signed(), signed(''), signed('not JSON'), binary, zipped]) {
      expect(await deliver(init)).toEqual([202, 'shop'])
    }
    expect(await deliver({ ...signed(), body: `${payload} ` })).toEqual([401, 'no'])
    expect((await deliver(signed('a'.repeat(1001))))[0]).toBe(413)
  })

  test("a redirect has its own cookies and the call's, and the request has its whole URL", async () => {
    const response = await fetch(`${url}/callback?code=x`, { redirect: 'manual' })
    expect(response.status).toBe(302)
    expect(response.headers.get('location')).toMatch(/^http:\/\/[^/]+\/api\/callback\?code=x$/)
    const cookies = response.headers.getSetCookie().map((cookie) => cookie.split(';')[0])
    expect(cookies).toEqual(['session=x', 'a=1', 'b=2'])
  })

  test('a download is sent as it is, and only a 200 is cached', async () => {
    const [ok, gone] = [await fetch(`${url}/report`), await fetch(`${url}/report?status=410`)]
    expect([await summary(ok), await summary(gone)]).toEqual([
      [200, 'a,b'],
      [410, 'a,b'],
    ])
    expect(ok.headers.get('content-type')).toBe('text/csv')
    expect(ok.headers.get('cache-control')).toBe('private, max-age=60')
    expect(gone.headers.get('cache-control')).toBe('no-store')
  })

  test('a FormData has every field in order, from either encoding', async () => {
    const entries = [
      ['a[]', '1'],
      ['b', ''],
      ['a[]', '2'],
    ]
    for (const body of [new URLSearchParams(entries), formOf(...entries)]) {
      const response = await fetch(`${url}/w/form?id=7`, { method: 'POST', body })
      expect((await response.json()).result).toEqual({ id: 7, entries })
    }
    expect((await fetch(`${url}/w/form?id=7`, signed())).status).toBe(415)
  })

  test('a @rest body may be a file, within limits.upload', async () => {
    const put = (size) => {
      const body = new Blob([new Uint8Array(size)], { type: 'image/png' })
      return fetch(`${url}/photo`, { method: 'PUT', body })
    }
    expect(await (await put(2000)).json()).toEqual(['image/png', 2000])
    expect((await put(5001)).status).toBe(413)
  })
})

describe.each([
  ['Express 4', express4],
  ['Express 5', express],
])('a webhook behind the parsers of %s', (_name, host) => {
  async function deliverBehind(...parsers) {
    const logger = recordingLogger()
    const backend = createBackend({ ...options, logger })
    const { origin, close } = await listen(
      host().use(parsers).use('/api', expressMiddleware(backend)),
    )
    onTestFinished(close)
    return { reply: await fetch(`${origin}/api/hooks/shop`, signed()).then(summary), logger }
  }

  test('is told that express.json() has consumed the bytes, and what to do', async () => {
    const { reply, logger } = await deliverBehind(host.json())
    const advice = expect.stringMatching(/express\.json\(\).*Mount shrpc before.*express\.raw/)
    expect(reply).toEqual([500, advice])
    expect(logger.errors[0]).toEqual(['[shrpc]', advice])
  })

  test.each([
    ['express.raw()', [host.raw({ type: '*/*' }), host.json()]],
    ['express.text()', [host.text({ type: '*/*' })]],
    [
      'a verify callback',
      [host.json({ verify: (request, _, bytes) => (request.rawBody = bytes) })],
    ],
  ])('gets them after %s', async (_, parsers) => {
    expect((await deliverBehind(...parsers)).reply).toEqual([202, 'shop'])
  })
})

describe('a link from another site', () => {
  const link = {
    'sec-fetch-site': 'cross-site',
    'sec-fetch-mode': 'navigate',
    'sec-fetch-dest': 'document',
  }
  const follow = (url, method, headers = {}) =>
    main.backend.handle({ method, url, headers: { ...link, ...headers } })

  test('reaches an OAuth callback, with its cookies', async () => {
    const { headers } = await follow('/callback?code=x', 'GET', { cookie: 'state=y' })
    expect(headers['set-cookie'][0]).toMatch(/^session=xy;/)
  })

  test.each([
    ['/callback/other', 'GET', {}],
    ['/callback/raw?%40call={"name":"w/page"}', 'GET', {}],
    ['/callback?code=x', 'GET', { 'sec-fetch-dest': 'iframe' }],
    ['/callback?code=x', 'GET', { 'sec-fetch-mode': 'no-cors' }],
    ['/hooks/shop', 'POST', {}],
  ])('is refused at %s, as %s with %j', async (url, method, headers) => {
    expect((await follow(url, method, headers)).status).toBe(403)
  })
})

const caller = createCaller(options)
const inRender =
  (find) =>
  (name) =>
  (...args) =>
    main.backend.scope({}, () => $(find(name))(...args))
describe.each([
  ['$', (name) => main.$(api[name])],
  ['a server render', inRender((name) => api[name])],
  ['a call on the backend', inRender((name) => functions[`w/${name}`].fn)],
  ['the test caller', (name) => caller(`w/${name}`)],
])('%s', (way, call) => {
  test('gets the Response, whatever its status, and other results as usual', async () => {
    expect(await summary(await call('report')(503))).toEqual([503, 'a,b'])
    expect(await call('report')(0)).toEqual({ empty: true })
    await expect(call('report')(1)).rejects.toMatchObject({ code: 'NONE' })
  })

  test('gets a redirect without following it', async () => {
    const { status, headers } = await call('join')({ name: 'ada' })
    expect([status, headers.get('location')]).toEqual([303, 'https://example.com/ada'])
  })

  test('sends a FormData', async () => {
    const result = await call('form')(7, formOf(['id', 'x'], ['f', new File(['1'], 'f.txt')]))
    expect(result).toEqual({
      id: 7,
      entries: [
        ['id', 'x'],
        ['f', 'f.txt'],
      ],
    })
  })

  test('sends a Request only in tests', async () => {
    const sent = call('hook')(new Request('http://localhost/', signed()), 'shop')
    if (way === 'the test caller') expect(await summary(await sent)).toEqual([202, 'shop'])
    else await expect(sent).rejects.toThrow('takes a Request, which $ cannot send')
  })
})

test('a batch leaves these calls to requests of their own', async () => {
  const paths: string[] = []
  const $ = createClient({
    url: main.url,
    middleware: [batch()],
    fetch: (url, init) => (paths.push(url.slice(main.url.length)), fetch(url, init)),
  })
  const results = await Promise.all([$(api.join)({ name: 'a' }), $(api.plain)()])
  expect([results[0].status, results[1], paths]).toEqual([303, 1, ['/', '/w/join']])
  expect((await main.post('/', { name: 'w/once' })).body.code).toBe('NOT_BATCHABLE')
  expect((await main.post('/@check?name=w/once', {})).body.err).toMatch(/no rules to check/)
})

test('a @rest function gets its checked body beside the Request', async () => {
  const put = (body) => fetch(`${main.url}/lamps/1`, { ...signed(body), method: 'PUT' })
  const text = '{ "watts": 9 }'
  expect(await (await put(text)).json()).toEqual({ id: 1, lamp: { watts: 9 }, text })
  expect((await put('{}')).status).toBe(400)
})

test('guards run before the body is read', async () => {
  expect((await rawRequest(`${main.url}/w/guarded`, {}, 'a'.repeat(2000))).status).toBe(403)
})

test.each(['once', 'onceForm'])('an idempotency key goes by the body of %s', async (name) => {
  const send = (a) => {
    const init = { headers: { 'idempotency-key': 'k' }, body: new URLSearchParams({ a }) }
    return fetch(`${main.url}/w/${name}`, { method: 'POST', ...init }).then(summary)
  }
  const first = await send('1')
  expect([first[0], await send('1'), (await send('2'))[0]]).toEqual([200, first, 422])
})

test('a Response from fetch loses the headers of its compressed body', async () => {
  const upstream = await listen((_, response) =>
    response.setHeader('content-encoding', 'gzip').end(gzipSync('a'.repeat(500))),
  )
  onTestFinished(upstream.close)
  expect(await (await main.$(api.proxy)(upstream.origin)).text()).toBe('a'.repeat(500))
})

test('a Response that has been read is a logged 500', async () => {
  expect((await main.post('/w/used', [])).status).toBe(500)
  expect(`${main.logger.errors.at(-1)}`).toMatch(/already been read/)
})

test('the call lasts while the body is sent, until the client leaves or a shutdown gives up', async () => {
  const onFinish = vi.fn()
  const own = await serve({
    ...options,
    middleware: [(call, next) => (call.onFinish(onFinish), next())],
  })
  onTestFinished(own.close)
  const [left, kept] = [await own.$(api.endless)(), await own.$(api.endless)()]
  expect(onFinish).not.toHaveBeenCalled()
  await left.body.cancel()
  await vi.waitFor(() => expect(onFinish).toHaveBeenCalledTimes(1), { timeout: 20_000 })
  await own.backend.close({ deadline: 10 })
  await expect(kept.text()).rejects.toThrow()
  expect(onFinish).toHaveBeenCalledTimes(2)
})

test.each([
  ['w/report', { idempotent: true }, /returns a Response, which cannot be replayed/],
  ['w/report', { live: [] }, /returns a Response, which cannot be a live query/],
  ['w/form', { live: [] }, /takes a FormData, so it cannot be a live query/],
])('%s with %j is refused at start-up', (name, tags, message) => {
  expect(() => createBackend({ functions: { f: { ...functions[name], ...tags } } })).toThrow(
    message,
  )
})

test('anywhere else, these types fail the build', async () => {
  const error = await compile({
    'src/bad.shr.ts': `
      export async function two(a: Request, b: FormData) {}
      export async function nested() { return { inner: new Response() } }`,
  }).catch((failure) => failure)
  expect(error.message).toMatch(/one parameter that is a Request or a FormData/)
  expect(error.message).toMatch(/only be a plain call's whole result/)
})
