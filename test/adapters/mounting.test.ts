import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { fetchHandler } from 'shrpc/fetch'
import { nodeHandler } from 'shrpc/node'
import { createBackend } from 'shrpc/server'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { compile } from '../support/compile.js'
import { listen, post } from '../support/serve.js'

const { project, functions } = await compile({
  'src/where.shr.ts': `
    import { lib, type Call } from 'shrpc'
    export default async function where() {
      lib<Call>('Call').setCookie('b', '2')
      return lib<Call>('Call').address
    }`,
})
afterAll(project.remove)
const backend = createBackend({ functions })

async function start(listener) {
  const server = await listen(listener)
  onTestFinished(server.close)
  return server.origin
}

test.each([
  [undefined, '/api/where', '/apiwhere'],
  ['/v1/rpc/', '/v1/rpc/where', '/api/where'],
  ['/', '/where', '/api/where'],
])('the prefix %s serves %s and not %s', async (prefix, inside, outside) => {
  const origin = await start(nodeHandler(backend, { prefix }))
  const handle = fetchHandler(backend, { prefix })
  for (const [path, status] of [
    [inside, 200],
    [outside, 404],
  ]) {
    expect((await post(origin + path, [])).status).toBe(status)
    expect((await handle(new Request(origin + path, { method: 'POST' }))).status).toBe(status)
  }
})

test('nodeHandler passes other paths on', async () => {
  const handle = nodeHandler(backend)
  const origin = await start((request, response) =>
    handle(request, response, () => response.end('page')),
  )
  expect(await (await fetch(`${origin}/index.html`)).text()).toBe('page')
})

test('Express: works in a router, follows `trust proxy`, and keeps earlier cookies', async () => {
  const router = express.Router().use('/rpc', expressMiddleware(backend))
  const app = express().set('trust proxy', 'loopback')
  app.use((_request, response, next) => (response.cookie('a', '1'), next())).use('/v1', router)
  const { body, headers } = await post(`${await start(app)}/v1/rpc/where`, [], {
    'x-forwarded-for': '203.0.113.9',
  })
  expect(body.result).toBe('203.0.113.9')
  expect(headers.getSetCookie().map((cookie) => cookie.split(';')[0])).toEqual(['a=1', 'b=2'])
})

test('Express: leaves other errors to the application', async () => {
  const app = express()
    .use((_request, _response, next) => next(new Error('earlier')))
    .use('/api', expressMiddleware(backend))
    .use((error, _request, response, _next) => response.status(418).json(error.message))
  expect(await post(`${await start(app)}/api/where`, [])).toMatchObject({
    status: 418,
    body: 'earlier',
  })
})

test('fetchHandler asks the host for the address', async () => {
  const handle = fetchHandler(backend, { address: () => '203.0.113.9' })
  const response = await handle(new Request('https://shop.example/api/where', { method: 'POST' }))
  expect(await response.json()).toEqual({ isOk: true, result: '203.0.113.9' })
  expect(response.headers.get('set-cookie')).toContain('Secure')
})

test.each([
  'http://shop.example/api/where?next=http://other.example/api/x',
  'http://shop.example/api/where?',
  'http://shop.example/api/where#/api/x?y',
  'http://[::1]:8080/other/../api/where',
])('fetchHandler finds the path and the host in %s', async (url) => {
  const request = new Request(url, { method: 'POST', headers: { origin: new URL(url).origin } })
  expect((await fetchHandler(backend)(request)).status).toBe(200)
})
