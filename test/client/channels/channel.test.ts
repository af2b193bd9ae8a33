import { getEventListeners } from 'node:events'
import { createRequire } from 'node:module'
import { decode, encode } from '@msgpack/msgpack'
import { lib, ShrError, type BackendLogger } from 'shrpc'
import { createClient } from 'shrpc/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocketServer } from 'ws'
import { collect } from '../../support/channels.js'
import { echo, lastingFixture, quickly } from '../../support/lasting-fixture.js'
import { aborted, gate, settled } from '../../support/scripted.js'
import { listen } from '../../support/serve.js'

const fixture = lastingFixture()
const start: (...args: Parameters<typeof fixture.start>) => Promise<any> = fixture.start

const messageCodec = { name: 'msgpack', encode, decode }
const failureOf = (connection) => collect(connection).catch((error) => error)

describe('messages', () => {
  test.each([
    ['JSON', {}],
    ['MessagePack', { messageCodec }],
  ])('rich messages and arguments travel both ways in %s', async (_, options) => {
    const { $ } = await start(
      (call, channel, since) => (channel.send(since), echo(call, channel)),
      {},
      { messageCodec },
    )
    const messages = [
      { at: new Date(1), n: 2n ** 70n, tags: new Set(['é']), bytes: Uint8Array.of(0, 255) },
      new Date(2),
      new Date(2).toISOString(),
      '#{"ack":1}',
      undefined,
    ]
    const connection = $.connect(fixture.fns.richTalk, options)(new Date(3))
    for (const text of messages) connection.send(text)
    expect(await collect(connection, 6)).toEqual([new Date(3), ...messages])
    connection.close()
  })

  test('bytes are sent as they were at the time of send', async () => {
    const { $ } = await start(echo)
    const connection = $.connect(fixture.fns.bytes)()
    const bytes = Uint8Array.of(35, 1)
    connection.send(bytes)
    connection.send(new Uint8Array())
    bytes.fill(0)
    expect(await collect(connection, 2)).toStrictEqual([Uint8Array.of(35, 1), new Uint8Array()])
    connection.close()
  })

  test('a route carries the arguments, and ones too long for a URL are refused', async () => {
    const { $ } = await start((_, channel, ...args) => channel.send(args))
    expect(await collect($.connect(fixture.fns.room)(7, 'a&b é'))).toEqual([[7, 'a&b é']])
    expect(await failureOf($.connect(fixture.fns.talk)('x'.repeat(8000)))).toMatchObject({
      code: 'TOO_LARGE',
    })
  })

  test('leaving a loop loses nothing and leaves the connection open', async () => {
    const { $ } = await start(echo)
    const connection = $.connect(fixture.fns.talk)()
    const left = connection[Symbol.asyncIterator]()
    const pending = left.next()
    await left.return()
    expect((await pending).done).toBe(true)
    for (const text of 'ab') connection.send(text)
    expect([await collect(connection, 1), await collect(connection, 1)]).toEqual([['a'], ['b']])
    connection.close()
  })

  test('log lines reach the console', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {})
    onTestFinished(() => log.mockRestore())
    const { $ } = await start(() => lib<BackendLogger>('BackendLogger').log('hi'), {
      forwardLogs: true,
    })
    await collect($.connect(fixture.fns.talk)())
    expect(log.mock.calls).toEqual([['[backend]', 'hi']])
  })

  test('the CommonJS build finds its WebSocket too', async () => {
    const { $ } = await start((_, channel) => channel.send('hi'))
    const { stub, channel } = createRequire(import.meta.url)('shrpc/stub')
    expect(await collect($.connect(stub('a/talk', { channel }))())).toEqual(['hi'])
  })
})

describe('closing', () => {
  test('a close by the backend delivers its last messages and reason, and does not reconnect', async () => {
    const { $ } = await start((_, channel) => (channel.send('bye'), channel.close('é'.repeat(99))))
    const { signal } = new AbortController()
    const connection = $.connect(fixture.fns.talk, { ...quickly, signal })()
    const states = [connection.state]
    connection.subscribe((state) => states.push(state))
    expect(await collect(connection)).toEqual(['bye'])
    expect(states).toEqual(['connecting', 'open', 'closed'])
    expect(connection).toMatchObject({ reason: 'é'.repeat(61), error: undefined })
    await expect(connection.send('late')).rejects.toMatchObject({ code: 'ABORTED' })
    expect(getEventListeners(signal, 'abort')).toEqual([])
  })

  test('a close by the caller delivers pending messages, and ends the function', async () => {
    const got = gate<unknown>()
    const { $, logger } = await start(async (call, channel) => {
      await aborted(call)
      got.open(await collect(channel))
      await channel.send('late')
    })
    const connection = $.connect(fixture.fns.talk)()
    await connection.send('a')
    connection.send('b')
    connection.close()
    expect(await got.opened).toEqual(['a', 'b'])
    await new Promise(setImmediate)
    expect(logger.errors).toEqual([])
  })

  test('closing before it opens, or aborting, rejects pending sends', async () => {
    const { $ } = await start(echo)
    const early = $.connect(fixture.fns.talk)()
    const sent = early.send('a')
    early.close()
    await expect(sent).rejects.toMatchObject({ code: 'ABORTED' })
    expect(await collect(early)).toEqual([])

    const controller = new AbortController()
    const open = $.connect(fixture.fns.talk, { signal: controller.signal })()
    await open.send('a')
    controller.abort()
    expect(await failureOf(open)).toMatchObject({ code: 'ABORTED' })
  })

  const kicked = new ShrError('KICKED', 'Out', { status: 403, data: { until: new Date(1) } })
  test.each([
    ['a thrown ShrError', () => Promise.reject(kicked), { ...kicked }],
    ['a returned one', () => kicked, { ...kicked }],
    ['an exception', () => JSON.parse('secret'), { message: expect.stringMatching(/^Internal/) }],
    ['a send of the wrong type', (_, channel) => void channel.send(1), { code: 'INTERNAL' }],
  ])('%s reaches the loop', async (_, script, expected) => {
    const { $ } = await start(script)
    const connection = $.connect(fixture.fns.talk, quickly)()
    expect(await failureOf(connection)).toMatchObject(expected)
    expect(connection).toMatchObject({ state: 'closed', error: expected })
  })

  test.each([
    [1, { code: 'INVALID_ARGUMENTS', data: [{ path: 'message' }] }],
    ['x'.repeat(1024 * 1024), { code: 'TOO_LARGE', status: 413 }],
  ])('a refused message says why (%#)', async (message, expected) => {
    const { $ } = await start(echo)
    const connection = $.connect(fixture.fns.talk, quickly)()
    await connection.send(message)
    expect(await failureOf(connection)).toMatchObject(expected)
  })
})

describe('connecting', () => {
  test('a rejected connection reports its error, and is not retried', async () => {
    const script = vi.fn()
    const { $, origin } = await start(script)
    const codeOf = async (fn, options, ...args) =>
      (await failureOf($.connect(fn, { ...quickly, ...options })(...args))).code
    const { club, talk } = fixture.fns
    expect(await codeOf(club, {})).toBe('FORBIDDEN')
    expect(await codeOf(talk, {}, 1)).toBe('INVALID_ARGUMENTS')
    expect(await codeOf(talk, { headers: { origin: 'https://a.test' } })).toBe('CROSS_SITE')
    expect(await codeOf(talk, { messageCodec })).toBe('BAD_REQUEST')
    expect(await codeOf(talk, { url: `${origin}/api/old` })).toBe('UNKNOWN_FUNCTION')
    expect(await codeOf(talk, { url: `${origin}/elsewhere` })).toBe('BAD_REPLY')
    expect(await codeOf(talk, { url: '/api' })).toBe('SETUP')
    expect(script).not.toHaveBeenCalled()
  })

  test('a 503 is tried again, and a stalled first attempt times out', async () => {
    let tries = 0
    const busy = (call, next) => {
      if (call.headers.stall) return aborted(call).then(next)
      return ++tries < 3 ? new ShrError('BUSY', 'Busy', { status: 503 }) : next()
    }
    const { $ } = await start((_, channel) => channel.send(`${tries}`), { middleware: [busy] })
    expect(await collect($.connect(fixture.fns.talk, quickly)())).toEqual(['3'])
    const stalled = $.connect(fixture.fns.talk, { timeout: 50, headers: { stall: '1' } })()
    expect(await failureOf(stalled)).toMatchObject({ code: 'TIMEOUT' })
  })

  test('reconnects with fresh credentials, and sends the queued messages', async () => {
    const { $, cut } = await start(async (call, channel) => {
      for await (const message of channel)
        await channel.send(`${message} ${call.headers.authorization}`)
    })
    let tokens = 0
    const sign = (call, next) => (call.headers.set('authorization', `t${++tokens}`), next())
    const connection = $.connect(fixture.fns.talk, { ...quickly, middleware: [sign] })()
    const states: string[] = []
    connection.subscribe((state) => {
      states.push(state)
      if (state === 'reconnecting') connection.send('b')
    })
    await connection.send('a')
    expect(await collect(connection, 1)).toEqual(['a t1'])
    cut()
    expect(await collect(connection, 1)).toEqual(['b t2'])
    expect(states).toEqual(['open', 'reconnecting', 'open'])
    connection.close()
  })

  test('reconnects to another backend after backend.close()', async () => {
    const hello = (name) => (call, channel) => (channel.send(name), aborted(call))
    const [old, next] = [await start(hello('old')), await start(hello('new'))]
    const urls = [old.url, next.url]
    const balance = (call, go) => ((call.url = urls.shift()), go())
    const connection = old.$.connect(fixture.fns.talk, { ...quickly, middleware: [balance] })()
    expect(await collect(connection, 1)).toEqual(['old'])
    await old.backend.close({ deadline: Infinity })
    expect(await collect(connection, 1)).toEqual(['new'])
    connection.close()
  })

  test('a server that accepts and then refuses every time uses up the retries', async () => {
    const script = vi.fn(() => new ShrError('BUSY', 'Busy', { status: 503 }))
    const { $ } = await start(script)
    const connection = $.connect(fixture.fns.talk, { reconnect: { delay: 1, retries: 4 } })()
    expect(await failureOf(connection)).toMatchObject({ code: 'BUSY' })
    expect(script).toHaveBeenCalledTimes(5)
  })

  test('missed heartbeats count as a disconnection', async () => {
    const { server, origin, close } = await listen(() => {})
    onTestFinished(close)
    new WebSocketServer({ server }).on('connection', (socket) => socket.send('#{"heartbeat":1}'))
    const connection = createClient({ url: origin, reconnect: false }).connect(fixture.fns.talk)()
    expect((await failureOf(connection)).message).toBe('The channel fell silent')
  })
})

describe('a slow peer', () => {
  const total = 200
  const numbered = (index: number) => `${index}`.padEnd(65_536)
  const inOrder = Array.from({ length: total }, (_, index) => index)

  test('backpressure makes send wait at both ends, and no message is lost', async () => {
    const { $ } = await start(echo)
    const connection = $.connect(fixture.fns.talk)()
    let sent = 0
    const sending = (async () => {
      for (; sent < total; sent++) await connection.send(numbered(sent))
    })()
    expect(await settled(() => sent)).toBeLessThan(40)
    expect((await collect(connection, total)).map(Number)).toEqual(inOrder)
    await sending
    connection.close()
  })

  test("bounds the caller's queue", async () => {
    const { $ } = await start(aborted)
    const connection = $.connect(fixture.fns.talk)()
    const sends = Array.from({ length: 300 }, (_, index) => connection.send(numbered(index)))
    const outcomes = Promise.allSettled(sends)
    await expect(sends.at(-1)).rejects.toMatchObject({ code: 'QUEUE_FULL' })
    await sends[0]
    expect(connection.state).toBe('open')
    connection.close()
    await outcomes
  })

  test("bounds the backend's queue, and gets QUEUE_FULL", async () => {
    const { $ } = await start((_, channel) => {
      for (let index = 0; index < 300; index++) channel.send(numbered(index))
    })
    expect(await failureOf($.connect(fixture.fns.talk)())).toMatchObject({ code: 'QUEUE_FULL' })
  })
})
