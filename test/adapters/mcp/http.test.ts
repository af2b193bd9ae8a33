// The HTTP around a tool call: signing in, Origin and Host, and several backends.
import { ClientCredentialsProvider } from '@modelcontextprotocol/client'
import express from 'express'
import { ShrError } from 'shrpc'
import { createMemoryStore, rateLimit } from 'shrpc/server'
import { describe, expect, test } from 'vitest'
import { rawRequest } from '../../support/raw-request.js'
import { aborted, gate } from '../../support/scripted.js'
import { asMember, connect, errorOf, openShop, revisions } from './shop.js'

function member(call) {
  if (call.headers.authorization === asMember.authorization) return true
  throw new ShrError('SIGN_IN', 'Sign in first', { status: 401 })
}

describe.each(Object.keys(revisions))('a client of %s', (revision) => {
  test.each(['shop_orders', 'shop_restock'])('gets a token when %s answers 401', async (name) => {
    const script = (call) => (call.kind === 'stream' ? ['a'] : 3)
    const { app, origin, url } = await openShop({ guards: { member }, script })
    // The route from the guide, and an authorisation server on the same port.
    app.get('/.well-known/oauth-protected-resource/mcp', (_request, response) => {
      response.json({ resource: url, authorization_servers: [origin] })
    })
    app.get('/.well-known/oauth-authorization-server', (_request, response) => {
      const endpoints = { authorization_endpoint: `${origin}/a`, token_endpoint: `${origin}/token` }
      response.json({ issuer: origin, response_types_supported: ['code'], ...endpoints })
    })
    app.post('/token', express.urlencoded(), (_request, response) => {
      response.json({ access_token: 'member', token_type: 'Bearer' })
    })
    const credentials = { clientId: 'agent', clientSecret: 'secret', expectedIssuer: origin }
    const authProvider = new ClientCredentialsProvider(credentials)
    const { call } = await connect(url, revision, { authProvider })
    expect(authProvider.tokens()).toBeUndefined()
    expect((await call(name)).isError).toBeFalsy()
    expect(authProvider.tokens()).toMatchObject({ access_token: 'member' })
  })

  test('sees a rate limit as a tool error that says how long to wait', async () => {
    const { url } = await openShop({ middleware: [rateLimit({ limit: 1, window: 600_000 })] })
    const { call } = await connect(url, revision)
    await call('shop_close')
    expect(errorOf(await call('shop_close'))).toMatchObject({
      code: 'RATE_LIMITED',
      retryAfterSeconds: expect.any(Number),
    })
  })

  test('is served by whichever backend gets each request, and cancels only its own call', async () => {
    const store = createMemoryStore()
    const calls: any[] = []
    const mayFinish = gate()
    const script = (call) => (calls.push(call), Promise.race([aborted(call), mayFinish.opened]))
    const shops = [await openShop({ store, script }), await openShop({ store, script })]
    const roundRobin = (turn = 0) => ({ fetch: (_url, init) => fetch(shops[turn++ % 2].url, init) })
    const [ann, bob] = [
      await connect(shops[0].url, revision, roundRobin()),
      await connect(shops[0].url, revision, roundRobin()),
    ]

    const controller = new AbortController()
    const anns = ann.call('shop_close', {}, { signal: controller.signal })
    await expect.poll(() => calls.length).toBe(1)
    // It has the same request id as Ann's.
    const bobs = bob.call('shop_close')
    await expect.poll(() => calls.length).toBe(2)
    controller.abort()
    await expect(anns).rejects.toThrow()
    await aborted(calls[0])
    expect(calls[1].signal.aborted).toBe(false)
    mayFinish.open()
    expect((await bobs).isError).toBeFalsy()
  })

  test('is served while the store is down', async () => {
    const down = () => Promise.reject(new ShrError('UNAVAILABLE', 'Down', { status: 503 }))
    const store = { ...createMemoryStore(), events: { append: down, position: down, follow: down } }
    const { url, logger } = await openShop({ store: store as any })
    const { call, client } = await connect(url, revision)
    await client.notification({ method: 'notifications/cancelled', params: { requestId: 0 } })
    expect((await call('shop_close')).isError).toBeFalsy()
    expect(logger.errors).toEqual([])
  })
})

const protocolHeaders = {
  'content-type': 'application/json',
  accept: 'application/json, text/event-stream',
}
const toolCall = (name) =>
  JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name } })
const send = (url, body, headers = {}) =>
  fetch(url, { method: 'POST', headers: { ...protocolHeaders, ...headers }, body })

test("a challenge is Bearer, or the guard's own, and a plain 403 is none", async () => {
  const challengeOf = async (member, headers?) => {
    const { url } = await openShop({ guards: { member } })
    const reply = await send(url, toolCall('shop_orders'), headers)
    return [reply.status, reply.headers.get('www-authenticate')]
  }
  expect(await challengeOf(member)).toEqual([401, 'Bearer'])
  expect(await challengeOf(member, { authorization: 'Bearer old' })).toEqual([
    401,
    'Bearer error="invalid_token"',
  ])
  const moreScopes = 'Bearer error="insufficient_scope", scope="orders"'
  const askForScope = (call) => (call.setHeader('WWW-Authenticate', moreScopes), false)
  expect(await challengeOf(askForScope)).toEqual([403, moreScopes])
  expect(await challengeOf(() => false)).toEqual([200, null])
})

test('a page that has rebound its name to this server is refused', async () => {
  const notification = JSON.stringify({ jsonrpc: '2.0', method: 'notifications/initialized' })
  const statusOf = async (headers, options?) => {
    const { url } = await openShop(options)
    return (await rawRequest(url, { ...protocolHeaders, ...headers }, notification)).status
  }
  const host = 'rebound.example'
  const page = { host, origin: `http://${host}`, 'sec-fetch-site': 'same-origin' }
  expect(await statusOf(page)).toBe(403)
  expect(await statusOf({ ...page, 'x-forwarded-for': '192.0.2.1' })).toBe(403)
  expect(await statusOf({ host })).toBe(403)
  expect(await statusOf({ host: 'localhost.rebound.example' })).toBe(403)

  expect(await statusOf({ host: 'localhost:3000', origin: 'http://localhost:3000' })).toBe(202)
  expect(await statusOf({ host, 'x-forwarded-for': '192.0.2.1' })).toBe(202)
  expect(await statusOf(page, { origins: [page.origin] })).toBe(202)
  expect(await statusOf(page, { hosts: [host] })).toBe(202)
  expect(
    await statusOf({ host, 'x-forwarded-for': '192.0.2.1' }, { hosts: ['a.example'] }),
  ).not.toBe(202)
})

test('what is not one JSON-RPC message gets a JSON-RPC error, and runs nothing', async () => {
  let runs = 0
  const { url, logger } = await openShop({ script: () => runs++, limits: { body: 200 } })
  const call = toolCall('shop_close')
  const replies = [
    [await fetch(url), 405],
    [await fetch(url, { method: 'DELETE' }), 405],
    [await send(url, ''), 400],
    [await send(url, '{'), 400],
    [await send(url, 'null'), 400],
    [await send(url, '{"name":"shop/close"}'), 400],
    [await send(url, `[${call}]`), 400],
    [await send(url, call.padEnd(201)), 413],
    [await send(url, call, { 'content-type': 'text/plain' }), 415],
    [await send(`${url}/shop/close`, '[]'), 400],
  ] as const
  for (const [reply, status] of replies) {
    expect([reply.status, await reply.json()]).toMatchObject([
      status,
      { jsonrpc: '2.0', error: { code: expect.any(Number), message: expect.any(String) } },
    ])
  }
  expect([runs, logger.errors]).toEqual([0, []])
})
