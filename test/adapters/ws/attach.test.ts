import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { request } from 'node:http'
import { decode, encode } from '@msgpack/msgpack'
import { lib, ShrError } from 'shrpc'
import { createBackend } from 'shrpc/server'
import { attachWebSocket } from 'shrpc/ws'
import { createServer as createVite } from 'vite'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocketServer } from 'ws'
import { collect, plainSocket } from '../../support/channels.js'
import { echo, lastingFixture } from '../../support/lasting-fixture.js'
import { aborted, gate, settled } from '../../support/scripted.js'
import { serve } from '../../support/serve.js'

const fixture = lastingFixture()
const { start } = fixture

const messageCodec = { name: 'msgpack', encode, decode }
const carrying = (headers: unknown) => [
  'shrpc.v1',
  `shrpc.headers.${Buffer.from(JSON.stringify(headers)).toString('base64url')}`,
]

describe('any WebSocket client', () => {
  test('passes arguments in the URL, and receives plain JSON only', async () => {
    const { plain } = await start(async (call, channel, ...args) => {
      await channel.send([...args, new Date(0)])
      await echo(call, channel)
    })
    const { socket, opened, frames } = plain('/rooms/7?nick=12')
    await opened
    socket.send('{"text":"hi","isAdmin":true}')
    await expect
      .poll(() => frames)
      .toEqual(['[7,"12","1970-01-01T00:00:00.000Z"]', '{"text":"hi"}'])
  })

  test('sends and gets bytes as binary frames', async () => {
    const { socket, opened, frames } = (await start(echo)).plain('/a/bytes')
    await opened
    socket.send(Buffer.of(1, 2))
    await expect.poll(() => frames).toEqual([Buffer.of(1, 2)])
  })

  test('can use MessagePack, which carries bytes unencoded', async () => {
    const { plain } = await start(echo, {}, { messageCodec })
    const { socket, opened, frames, closed } = plain('/a/richTalk?since=x', ['shrpc.codec.msgpack'])
    await opened
    const message = { at: '1970-01-01T00:00:00.000Z', n: '1', tags: ['a'], bytes: Buffer.of(9) }
    socket.send(encode(message))
    await expect.poll(() => frames.map((frame) => decode(frame as Buffer))).toEqual([message])
    socket.send(Buffer.of(0xc1))
    expect(await closed).toEqual([1007, 'BAD_REQUEST: The message is not valid msgpack'])
  })

  test.each([
    ['malformed JSON', '/a/talk', '{', 1007, /not valid JSON/],
    ['a control frame', '/a/talk', '#{"ack":1}', 1007, /not valid JSON/],
    ['bad UTF-8', '/a/talk', Buffer.of(0xff), 1007, /malformed/],
    ['a __proto__ key', '/rooms/1', '{"__proto__":{}}', 1007, /__proto__/],
    ['deep nesting', '/rooms/1', '['.repeat(200) + ']'.repeat(200), 1007, /limits.depth/],
    ['the wrong type', '/rooms/1', '{"text":1}', 1008, /message\.text/],
    ['any message to a one-way channel', '/a/ticker', '1', 1008, /message/],
    ['a byte over the limit', '/a/talk', `"${'x'.repeat(999)}"`, 1009, /limits.frame/],
  ])('%s closes that socket with a reason', async (_, path, frame, code, reason) => {
    const { plain, logger } = await start(echo, { limits: { frame: 1000 } })
    const [bad, good] = [plain(path), plain('/a/talk')]
    await Promise.all([bad.opened, good.opened])
    bad.socket.send(frame, { binary: false })
    expect(await bad.closed).toEqual([code, expect.stringMatching(reason)])
    good.socket.send(`"${'x'.repeat(998)}"`)
    await expect.poll(() => good.frames).toHaveLength(1)
    expect([bad.frames, logger.errors]).toEqual([[], []])
  })

  test('that breaks the WebSocket protocol is closed with a reason', async () => {
    const { socket, opened, closed } = (await start(echo)).plain('/a/talk')
    await opened
    socket.send('"a"', { mask: false })
    expect(await closed).toEqual([1002, 'BAD_REQUEST: The frame is malformed'])
  })

  test.each([
    [new Error('A secret'), 1011, /^INTERNAL: Internal error/],
    [new ShrError('UNAVAILABLE', 'Later', { status: 503 }), 1013, /^UNAVAILABLE: Later$/],
    [new ShrError('GONE', 'Gone', { status: 410 }), 4410, /^GONE: Gone$/],
  ])("learns of the function's %s from close code %i", async (error, code, reason) => {
    const { closed } = (await start(() => Promise.reject(error))).plain('/a/talk')
    expect(await closed).toEqual([code, expect.stringMatching(reason)])
  })

  test('that stops answering pings is dropped', async () => {
    const left = gate()
    const { plain } = await start((call) => aborted(call).then(left.open), { heartbeat: 10 })
    expect((await plain('/a/talk', [], { autoPong: false }).closed)[0]).toBe(1006)
    await left.opened
  })

  test('that answers pings stays connected', async () => {
    const { socket } = (await start(echo, { heartbeat: 100 })).plain('/a/talk')
    for (let pings = 0; pings < 5; pings++) await once(socket, 'ping')
    expect(socket.readyState).toBe(socket.OPEN)
  })

  test('gets TCP backpressure in both directions, and loses no message', async () => {
    const total = 1500
    const { socket, opened } = (await start(echo, { heartbeat: 600_000 })).plain('/a/talk')
    await opened
    const got: number[] = []
    socket.removeAllListeners('message').on('message', (data) => got.push(+JSON.parse(`${data}`)))
    socket.pause()
    let sent = 0
    const next = () => sent < total && socket.send(`"${`${sent++}`.padEnd(65_536)}"`, next)
    next()
    expect(await settled(() => sent)).toBeLessThan(total / 2)
    socket.resume()
    await expect.poll(() => got.length).toBe(total)
    expect(got).toEqual(got.map((_, index) => index))
  })
})

describe('before the upgrade', () => {
  test('the origin check, guards and argument checks refuse over HTTP', async () => {
    const script = vi.fn()
    const { plain, url } = await start(script)
    const refusals = await Promise.all([
      plain('/a/talk', [], { origin: 'https://elsewhere.test' }).refusal(),
      plain('/a/club').refusal(),
      plain('/rooms/x').refusal(),
    ])
    expect(refusals.map(({ status, body }) => [status, body.code])).toEqual([
      [403, 'CROSS_SITE'],
      [403, 'FORBIDDEN'],
      [400, 'INVALID_ARGUMENTS'],
    ])
    expect((await fetch(`${url}/a/talk`)).status).toBe(426)
    expect((await plain('/news/r', ['shrpc.v1']).closed)[1]).toMatch('not a channel')
    expect(script).not.toHaveBeenCalled()
  })

  test("middleware's cookies go on the 101, and its values and context reach the function", async () => {
    const context = new AsyncLocalStorage()
    const middleware = async (call, next) => {
      call.provide('User', 'ann')
      await context.run('span', next)
      call.setCookie('seen', '1')
    }
    const { plain } = await start(
      (call, channel) => channel.send(`${lib('User')} ${context.getStore()} ${call.address}`),
      { middleware: [middleware] },
    )
    const { socket, frames, closed } = plain('/a/talk')
    const [response] = await once(socket, 'upgrade')
    expect(response.headers['set-cookie']).toEqual([expect.stringMatching(/^seen=1/)])
    expect([await closed, frames]).toEqual([[1000, ''], ['"ann span 127.0.0.1"']])
  })

  test('a caller that leaves ends its call, and the function never runs', async () => {
    const [entered, finished] = [gate(), gate()]
    const stall = async (call, next) => {
      call.onFinish(() => finished.open())
      entered.open()
      await aborted(call)
      return next()
    }
    const script = vi.fn()
    const { socket } = (await start(script, { middleware: [stall] })).plain('/a/talk')
    await entered.opened
    socket.terminate()
    await finished.opened
    expect(script).not.toHaveBeenCalled()
  })

  test("a subprotocol carries only listed headers, and never replaces the request's", async () => {
    const seen = gate<any>()
    const { plain } = await start(
      (call) => seen.open(call.headers),
      {},
      { headers: ['X-A', 'x-b'] },
    )
    const carried = { authorization: 'Bearer member', 'X-A': 'a', 'x-b': 'b', cookie: 'c=1' }
    const { frames, closed } = plain('/a/club', carrying(carried), { headers: { 'x-b': 'own' } })
    const headers = await seen.opened
    expect([headers['x-a'], headers['x-b'], headers.cookie]).toEqual(['a', 'own', undefined])
    await closed
    expect(frames[0]).toMatch('The header cookie was ignored')
  })

  test.each([[null], [{ authorization: 1 }], [{ authorization: 'a\r\nb' }]])(
    'carried headers of %j are refused',
    async (headers) => {
      const { plain } = await start(echo)
      expect((await plain('/a/talk', carrying(headers)).closed)[0]).toBe(4400)
    },
  )

  test.each(['Origin', 'cookie', 'host', 'Sec-Fetch-Site', 'X-Forwarded-For', 'forwarded'])(
    '%s cannot be listed',
    async (name) => {
      const { server, backend } = await start(echo)
      expect(() => attachWebSocket(server, backend, { headers: [name] })).toThrow('must not')
    },
  )

  test('a backend without attachWebSocket says so in its log', async () => {
    const { url, logger, close } = await serve(fixture.options(echo))
    onTestFinished(close)
    expect((await plainSocket(`${url}/a/talk`).refusal()).status).toBe(426)
    expect(`${logger.errors}`).toMatch('attachWebSocket')
  })
})

describe('sharing a server', () => {
  const hello = (name: string) => (_, channel) => channel.send(name)

  test("with Vite's HMR, another handler and another backend", async () => {
    const { server, origin, $ } = await start(hello('first'))
    attachWebSocket(server, createBackend(fixture.options(hello('second'))), { prefix: '/' })
    const vite = await createVite({
      root: fixture.compiled.project.root,
      configFile: false,
      logLevel: 'silent',
      cacheDir: fixture.compiled.project.path('.vite'),
      server: { middlewareMode: true, hmr: { server }, watch: null },
    })
    onTestFinished(() => vite.close())
    const other = new WebSocketServer({ noServer: true })
    server.on('upgrade', (request, socket, head) => {
      if (request.url !== '/api/other') return
      other.handleUpgrade(request, socket, head, (opened) => opened.send('other'))
    })

    const all = [plainSocket(origin, ['vite-hmr']), plainSocket(`${origin}/api/other`)]
    await expect
      .poll(() => all.map((client) => client.frames))
      .toEqual([['{"type":"connected"}'], ['other']])
    expect(await collect($.connect(fixture.fns.talk)())).toEqual(['first'])
    expect(await collect($.connect(fixture.fns.talk, { url: origin })())).toEqual(['second'])
  })

  test('an upgrade that no handler claims is served as a plain request', async () => {
    const { url, plain } = await start((_, n) => n)
    expect((await plain('/nothing').refusal()).status).toBe(404)
    const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' }
    const sent = request(`${url}/a/wrappedCall`, { method: 'POST', headers }).end('[5]')
    const [response] = await once(sent, 'response')
    expect(`${await response.toArray()}`).toBe('{"isOk":true,"result":5}')
  })

  test('the returned function removes the upgrade listener', async () => {
    const { server, detach } = await start(echo)
    detach()
    expect(server.listenerCount('upgrade')).toBe(0)
  })
})
