// What only HTTP/2 has. every-adapter.test.ts runs the common behaviour over it too.
import { once } from 'node:events'
import { connect, constants, createSecureServer, createServer } from 'node:http2'
import { request as httpsRequest } from 'node:https'
import type { AddressInfo } from 'node:net'
import { nodeHandler } from 'shrpc/node'
import { attachWebSocket } from 'shrpc/ws'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { compileProbes, patiently } from './probe-backend.js'

const { createProbeBackend } = await compileProbes()

// A pre-shared key makes real TLS with no certificate to generate or to expire.
const psk = Buffer.alloc(32, 1)
const cipher = { ciphers: 'ECDHE-PSK-CHACHA20-POLY1305', maxVersion: 'TLSv1.2' } as const
const serverTls = { ...cipher, allowHTTP1: true, pskCallback: () => psk }
const clientTls: any = {
  ...cipher,
  pskCallback: () => ({ psk, identity: 'test' }),
  checkServerIdentity: () => undefined,
}

async function start(scheme: string, wrap = (handle) => handle) {
  const probes = createProbeBackend()
  const handle = wrap(nodeHandler(probes.backend))
  const server = scheme === 'https' ? createSecureServer(serverTls, handle) : createServer(handle)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`
  const session = connect(`${scheme}://${host}`, clientTls)
  onTestFinished(() => (session.destroy(), void server.close()))

  function open(name: string, headers = {}) {
    const target = { ':method': 'POST', ':path': `/api/probe/${name}` }
    const stream = session.request({ ...target, 'content-type': 'application/json', ...headers })
    return stream.on('error', () => {})
  }
  async function read(stream) {
    const [headers] = await once(stream, 'response')
    const text = Buffer.concat(await stream.toArray()).toString()
    return { status: headers[':status'], headers, text }
  }
  const call = (name, args: unknown[] = [], headers = {}) =>
    read(open(name, headers).end(JSON.stringify(args)))
  return { ...probes, server, session, host, open, read, call }
}

describe.each(['http', 'https'])('over %s', (scheme) => {
  test('a function sees the host, split cookies and the address, and no pseudo-header', async () => {
    const { call, host } = await start(scheme)
    const { text, headers } = await call('inspect', [], { cookie: ['x=1', 'y=2'] })
    expect(JSON.parse(text).result).toEqual({
      headers: ['content-type', 'cookie', 'host'],
      host,
      cookies: { x: '1', y: '2' },
      address: '127.0.0.1',
    })
    const isSecure = headers['set-cookie'].map((cookie) => cookie.includes('Secure'))
    expect(isSecure).toEqual([scheme === 'https', scheme === 'https'])
  })

  test('the origin is checked against :authority', async () => {
    const { call, host } = await start(scheme)
    expect((await call('optional', [], { origin: `${scheme}://${host}` })).status).toBe(200)
    const forged = { origin: 'https://other.test', host: 'other.test', ':authority': host }
    expect((await call('optional', [], forged)).status).toBe(403)
  })

  test('streams and files arrive whole', async () => {
    const { call } = await start(scheme)
    expect((await call('count', [3])).text).toMatch(/data: 1\n.*data: 2\n.*data: 3\n/s)
    expect((await call('file', [1_000_000])).text).toHaveLength(1_000_000)
  })

  test('a plain GET of a channel gets 426', async () => {
    const { open, read } = await start(scheme)
    expect((await read(open('echo', { ':method': 'GET' }))).status).toBe(426)
  })

  test('connection-specific headers are left out, whoever set them', async () => {
    const { call } = await start(scheme, (handle) => (request, response) => {
      response.setHeader('keep-alive', 'timeout=5')
      handle(request, response)
    })
    for (const name of [
      'Connection',
      'Keep-Alive',
      'Proxy-Connection',
      'TE',
      'Transfer-Encoding',
      'Upgrade',
      'HTTP2-Settings',
    ]) {
      const { status, headers } = await call('withHeader', [name, 'x'])
      expect([status, headers[name.toLowerCase()]]).toEqual([200, undefined])
    }
  })

  describe.each([
    ['its stream is reset', (stream) => stream.destroy(new Error('Cancelled'))],
    ['its session is lost', (stream) => stream.session.destroy()],
  ])('when %s', (_, cancel) => {
    test.each([
      ['before its body', 'optional', {}, ''],
      ['after a part that is valid JSON', 'optional', {}, '["a"]'],
      ['in an upload', 'size', { 'content-type': 'multipart/form-data; boundary=x' }, '--x\r\n'],
    ])('%s, no function runs', async (_, name, headers, part) => {
      const { server, open, backend, seen } = await start(scheme)
      const stream = open(name, headers)
      if (part) stream.write(part)
      await once(server, 'request')
      cancel(stream)
      await backend.close({ deadline: Infinity })
      expect(seen).toEqual([])
    })

    test('while earlier middleware is waiting, no function runs', async () => {
      let onHandled
      const handled = new Promise((resolve) => (onHandled = resolve))
      const { server, open, backend, seen } = await start(
        scheme,
        (handle) => (request, response) => {
          request.resume().on('end', () => onHandled(handle(request, response)))
        },
      )
      const stream = open('optional')
      await once(server, 'request')
      cancel(stream)
      await handled
      await backend.close({ deadline: Infinity })
      expect(seen).toEqual([])
    })

    test.each(['wait', 'waitLate', 'ticks'])('%s gets its signal', async (name) => {
      const { server, open, countOf, openGate } = await start(scheme)
      const stream = open(name).end('[]')
      const [, response] = await once(server, 'request')
      await vi.waitUntil(() => countOf('began'), patiently)
      cancel(stream)
      await once(response, 'close')
      openGate()
      await expect.poll(() => countOf('left'), patiently).toBe(1)
    })
  })

  test('a request closed with CANCEL before its body runs no function', async () => {
    const { server, open, backend, seen } = await start(scheme)
    const stream = open('optional')
    await once(server, 'request')
    stream.close(constants.NGHTTP2_CANCEL)
    await backend.close({ deadline: Infinity })
    expect(seen).toEqual([])
  })

  test.each(['text', 'file'])('a shutdown waits for the reader of a large %s', async (name) => {
    const { server, open, backend } = await start(scheme)
    const sessionOpened = once(server, 'session')
    const stream = open(name).end('[3000000]')
    const [[serverSession]] = await Promise.all([sessionOpened, once(stream, 'response')])
    server.close()
    const closing = backend.close({ deadline: Infinity }).then(() => serverSession.destroy())
    expect(Buffer.concat(await stream.toArray()).length).toBeGreaterThanOrEqual(3_000_000)
    await closing
  })

  test('a reply after server.close() sends GOAWAY, so that the server can close', async () => {
    const { server, call, backend, countOf, openGate } = await start(scheme)
    const running = call('slow')
    await vi.waitUntil(() => countOf('began'), patiently)
    const closed = Promise.all([new Promise((resolve) => server.close(resolve)), backend.close()])
    openGate()
    expect((await running).status).toBe(200)
    await closed
  })
})

test('with allowHTTP1, the same server takes HTTP/1.1 calls and channels', async () => {
  const { server, backend, host } = await start('https')
  attachWebSocket(server as any, backend)
  const options = { ...clientTls, method: 'POST', agent: false }
  const [response] = await once(
    httpsRequest(`https://${host}/api/probe/optional`, options).end(),
    'response',
  )
  expect([response.resume().httpVersion, response.statusCode]).toEqual(['1.1', 200])

  const socket = new WebSocket(`wss://${host}/api/probe/echo`, clientTls)
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  socket.send('"hello"')
  expect(`${(await once(socket, 'message'))[0]}`).toBe('"hello"')
})
