// Whose key it is, when `call.caller` does not say.
import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { createMemoryStore } from 'shrpc/server'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { listen, post } from '../../support/serve.js'
import { createDatabase, ordersFixture, serveOrders } from '../store/cluster.js'

const { project, functions } = await compile(ordersFixture)
afterAll(project.remove)

async function start(options = {}) {
  const database = createDatabase()
  const serve = () => serveOrders(functions, database, { store, ...options })
  const store = createMemoryStore()
  return { database, a: await serve(), b: await serve() }
}

const outcomeOf = ({ body }) => body.result ?? body.code

test.each(['x-api-key', 'apikey', 'x-goog-api-key', 'x-tenant-id', 'x-forwarded-user'])(
  'callers known by %s each have their own call, and their own replay',
  async (header) => {
    const { a, b } = await start()
    const outcomes: unknown[] = []
    for (const { send } of [a, b]) {
      outcomes.push(outcomeOf(await send('pay', '1', { [header]: 'first' })))
      outcomes.push(outcomeOf(await send('pay', '1', { [header]: 'second' })))
      outcomes.push(outcomeOf(await send('pay', '2', { [header]: 'third' })))
      outcomes.push(outcomeOf(await send('pay', '1')))
    }
    expect(outcomes).toEqual([1, 2, 3, 4, 1, 2, 3, 4])
  },
)

test.each(['x-shop', 'x-auth-token', 'x-forwarded-client-cert', 'cf-access-jwt-assertion'])(
  'a request that differs in %s is neither replayed nor run',
  async (header) => {
    const { a, b, database } = await start()
    await a.send('pay', '1', { [header]: 'first' })
    expect(outcomeOf(await b.send('pay', '1', { [header]: 'second' }))).toBe('OUTCOME_UNKNOWN')
    expect(outcomeOf(await b.send('pay', '1', { [header]: 'first' }))).toBe(1)
    expect(database.rows).toHaveLength(1)
  },
)

test('a retry is replayed although its tracing and proxy headers differ', async () => {
  const { a, b } = await start()
  const names =
    `traceparent tracestate baggage sentry-trace x-b3-traceid x-amzn-trace-id x-request-id
    x-correlation-id x-datadog-parent-id x-cloud-trace-context x-forwarded-for x-forwarded-proto
    x-real-ip forwarded via cf-ray cf-connecting-ip x-envoy-attempt-count x-retry-count user-agent
    accept-language x-csrf-token`.split(/\s+/)
  const headers = (value) => Object.fromEntries(names.map((name) => [name, value]))
  await a.send('pay', '1', headers('1'))
  expect(outcomeOf(await b.send('pay', '1', headers('2')))).toBe(1)
  expect(outcomeOf(await b.send('pay', '1'))).toBe(1)
})

test('with call.caller, no header matters', async () => {
  const identify = (call, next) => {
    call.caller = 'user 1'
    return next()
  }
  const { a, b } = await start({ middleware: [identify] })
  await a.send('pay', '1', { 'x-api-key': 'old', 'x-shop': '1' })
  expect(outcomeOf(await b.send('pay', '1', { 'x-api-key': 'new', 'x-shop': '2' }))).toBe(1)
})

test('what earlier Express middleware, the query or the mount path say of the caller counts', async () => {
  const { a } = await start()
  let visits = 0
  function authenticate(request, response, next) {
    const { 'x-secret': secret, 'x-real-ip': address } = request.headers
    delete request.headers['x-secret']
    if (secret) request.user = { id: secret, visits: visits++ }
    response.locals.tenantId = address
    next()
  }
  const app = express().use(['/api', '/shops/:shop'], authenticate, expressMiddleware(a.backend))
  const { origin, close } = await listen(app)
  onTestFinished(close)
  const send = async (headers, path = '/api/orders/pay') =>
    outcomeOf(await post(origin + path, ['1'], { 'idempotency-key': 'k', ...headers }))
  for (let round = 0; round < 2; round++) {
    expect([
      await send({}),
      await send({ 'x-secret': 'first' }),
      await send({ 'x-secret': 'second' }),
      await send({ 'x-real-ip': '192.0.2.1' }),
      await send({}, '/api/orders/pay?api_key=first'),
      await send({}, '/shops/7/orders/pay'),
    ]).toEqual([1, 2, 3, 4, 5, 'OUTCOME_UNKNOWN'])
  }
})
