import { once } from 'node:events'
import { Agent, createServer, request, type IncomingMessage } from 'node:http'
import { createServer as createTcpServer, type AddressInfo } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import compression from 'compression'
import express from 'express'
import { expressMiddleware } from 'shrpc/express'
import { nodeHandler } from 'shrpc/node'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { hosts } from '../support/hosts.js'
import { listen, post } from '../support/serve.js'
import { compileProbes, patiently } from './probe-backend.js'

const { createProbeBackend } = await compileProbes()
const json = { 'content-type': 'application/json' }
const size = 12_000_000

async function start(host) {
  const probes = createProbeBackend()
  const { server, origin, close } = await listen(await host(probes.backend))
  onTestFinished(close)
  const agent = new Agent({ keepAlive: true })
  onTestFinished(() => agent.destroy())

  const open = (path, headers = {}) =>
    request(`${origin}/api${path}`, { method: 'POST', agent, headers: { ...json, ...headers } })
  /** Resolves with the response, whose body is not yet being read. */
  async function send(name, args: unknown[] = [], headers = {}): Promise<IncomingMessage> {
    const [response] = await once(
      open(`/probe/${name}`, headers).end(JSON.stringify(args)),
      'response',
    )
    return response
  }
  /** The short recipe, whose `server.close()` destroys every connection that Node takes to be idle. */
  async function shutDown(deadline = Infinity) {
    server.close()
    await probes.backend.close({ deadline })
    server.closeAllConnections()
  }
  return { ...probes, server, origin, open, send, shutDown }
}

const readText = async (response) => Buffer.concat(await response.toArray()).toString()

/** Gives a shutdown that does not wait for the reader time to cut the reply. */
async function lag() {
  for (let turn = 0; turn < 50; turn++) await setImmediate()
}

const compressed = (backend) =>
  express()
    .use(compression({ level: 0, filter: () => true }))
    .use('/api', expressMiddleware(backend))

describe.each([...Object.entries(hosts), ['Express with compression', compressed] as const])(
  '%s',
  (_, host) => {
    test.each(['text', 'file'])('a slow reader gets all of a 12 MB %s', async (name) => {
      const { send, shutDown } = await start(host)
      const response = await send(name, [size], { 'accept-encoding': 'gzip' })
      await lag()
      const closing = shutDown()
      await lag()
      expect((await readText(response)).length).toBeGreaterThanOrEqual(size)
      await closing
    })

    test('the reply of a running call closes its connection', async () => {
      const { send, shutDown, seen, openGate } = await start(host)
      const running = send('slow')
      await vi.waitUntil(() => seen.length > 0, patiently)
      const closing = shutDown()
      openGate()
      const response = await running
      expect(response.headers.connection).toBe('close')
      expect(await readText(response)).toContain('done')
      await closing
    })

    test('a proxy is told not to reuse the connection of a stream', async () => {
      const { send } = await start(host)
      const proxied = await send('count', [1], { 'x-forwarded-for': '192.0.2.1' })
      expect(proxied.headers.connection).toBe('close')
      expect((await send('count', [1])).headers.connection).toBe('keep-alive')
    })

    test('a reader that leaves ends the wait, and one that stalls ends it at the deadline', async () => {
      const leaving = await start(host)
      const response = await leaving.send('text', [size])
      const closing = leaving.shutDown()
      response.destroy()
      await closing

      const stalling = await start(host)
      const stalled = await stalling.send('text', [size])
      await stalling.shutDown(10)
      await expect(readText(stalled)).rejects.toThrow('aborted')
    })

    test('backend.close() alone answers new calls with 503', async () => {
      const { backend, send, seen, openGate } = await start(host)
      const running = send('slow')
      await vi.waitUntil(() => seen.length > 0, patiently)
      const closing = backend.close({ deadline: Infinity })
      expect((await send('optional')).statusCode).toBe(503)
      openGate()
      await Promise.all([running, closing])
    })
  },
)

describe('after the server has stopped listening', () => {
  /** Begins a shutdown with one call running, and returns with a kept-alive connection to spare. */
  async function startDraining() {
    const started = await start(nodeHandler)
    const stream = await started.send('ticks')
    const running = started.send('slow')
    await vi.waitUntil(() => started.countOf('began') === 2, patiently)
    started.server.close()
    const closing = started.backend.close({ deadline: Infinity })
    await readText(stream)
    const finish = () => (started.openGate(), Promise.all([running, closing]))
    return { ...started, finish }
  }

  test('a call on an open connection is served, and closes it', async () => {
    const { send, finish } = await startDraining()
    const { statusCode, headers } = await send('optional')
    expect([statusCode, headers.connection]).toEqual([200, 'close'])
    await finish()
  })

  test('a stream on an open connection gets 503, and does not delay the shutdown', async () => {
    const { send, finish } = await startDraining()
    expect((await send('ticks')).statusCode).toBe(503)
    await finish()
  })

  test('no function runs once close() has resolved', async () => {
    const { send, finish, countOf } = await startDraining()
    await finish()
    expect([(await send('optional')).statusCode, countOf('ran')]).toEqual([503, 0])
  })
})

test.each([
  ['call', '/probe/optional', '[]'],
  ['batch', '/', '[{"name":"probe/optional"}]'],
])('a %s whose body is still arriving is waited for', async (_, path, body) => {
  const { server, open, shutDown } = await start(nodeHandler)
  const outgoing = open(path)
  outgoing.write(body.slice(0, 1))
  await once(server, 'request')
  const responded = once(outgoing, 'response')
  const closing = shutDown()
  await lag()
  outgoing.end(body.slice(1))
  expect(await readText((await responded)[0])).toContain('"isOk":true')
  await closing
})

test('a server that is handed its sockets is not taken to have stopped', async () => {
  const server = createServer(nodeHandler(createProbeBackend().backend))
  const acceptor = createTcpServer((socket) => server.emit('connection', socket))
  await once(acceptor.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void acceptor.close())
  const { port } = acceptor.address() as AddressInfo
  const { headers } = await post(`http://127.0.0.1:${port}/api/probe/optional`, [])
  expect(headers.get('connection')).toBe('keep-alive')
})
