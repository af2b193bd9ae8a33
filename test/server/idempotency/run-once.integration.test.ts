import { request } from 'node:http'
import { createClient, retry } from 'shrpc/client'
import { createMemoryStore } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { listen, serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/i.shr.ts': `import { lib, ShrError, type Call } from 'shrpc'
    const write = (what: string) => lib<(what: string) => Promise<number>>('Write')(what)
    /**
     * @idempotent
     * @guard user
     */
    export async function pay(what: string, _receipt?: File) {
      const number = await write(what)
      lib<Call>('Call').setCookie('last', what)
      if (what === 'crash') throw new Error('after the write')
      if (what === 'declined') return new ShrError('DECLINED', 'No', { status: 402, data: { number } })
      return { number, at: new Date(number), left: lib<Call>('Call').signal.aborted }
    }
    /** @idempotent */
    export async function refund(what: string) { return write(what) }
    export async function plain(what: string) { return write(what) }`,
})
const api = await stubs('src/i.shr.ts')
afterAll(project.remove)

async function start(options = {}) {
  const state = { written: [] as string[], gate: undefined as unknown, isAllowed: true }
  const write = async (what) => {
    const number = state.written.push(what)
    await state.gate
    return number
  }
  const server = await serve({
    functions,
    container: container.createChildContainer().register('Write', { useValue: write }),
    guards: { user: () => state.isAllowed },
    ...options,
  })
  onTestFinished(server.close)
  const send = (what, headers = {}, name = 'pay') =>
    server.post(`/i/${name}`, [what], { 'idempotency-key': 'k', ...headers })
  const hold = () => {
    let open
    state.gate = new Promise((resolve) => (open = resolve))
    return open
  }
  return { ...server, state, send, hold }
}

test.each(['a', 'declined', 'crash'])(
  'the reply to %s is replayed, with its cookies',
  async (what) => {
    const { send, state, logger } = await start()
    const [first, second] = [await send(what), await send(what)]
    expect([second.status, second.text]).toEqual([first.status, first.text])
    expect(second.headers.getSetCookie()).toEqual([expect.stringContaining(`last=${what}`)])
    expect([first, second].map((reply) => reply.headers.get('idempotent-replayed'))).toEqual([
      null,
      'true',
    ])
    expect(state.written).toEqual([what])
    expect(logger.errors).toHaveLength(what === 'crash' ? 1 : 0)
  },
)

test('concurrent duplicates run once and share the reply', async () => {
  const { send, state, hold } = await start()
  const open = hold()
  const replies = Promise.all(Array.from({ length: 20 }, () => send('a')))
  await expect.poll(() => state.written).toEqual(['a'])
  open()
  expect(new Set((await replies).map((reply) => reply.text)).size).toBe(1)
  expect(state.written).toEqual(['a'])
})

test('a key belongs to one caller and one function', async () => {
  const { send, state } = await start()
  await send('a')
  await send('a', { authorization: 'ada' })
  await send('a', { cookie: 'session=1' })
  await send('a', {}, 'refund')
  expect(state.written).toHaveLength(4)
})

test('call.caller keeps the key across a refreshed token', async () => {
  const { send, state } = await start({
    middleware: [(call, next) => ((call.caller = 'ada'), next())],
  })
  await send('a', { authorization: 'old' })
  await send('a', { authorization: 'new' })
  expect(state.written).toEqual(['a'])
})

test('other arguments, or another file, are refused', async () => {
  const { $, state } = await start()
  const pay = (what, text) =>
    $.safe(api.pay, { headers: { 'idempotency-key': 'k' } })(what, new File([text], 'r'))
  const outcomes = [
    await pay('a', '1'),
    await pay('a', '1'),
    await pay('b', '1'),
    await pay('a', '2'),
  ]
  expect(outcomes.map((outcome) => outcome.error?.code)).toEqual([
    undefined,
    undefined,
    'KEY_REUSED',
    'KEY_REUSED',
  ])
  expect(state.written).toEqual(['a'])
})

test('a replay must pass the guards, and a rejected call does not use up its key', async () => {
  const { send, state } = await start()
  expect((await send(5)).status).toBe(400)
  expect((await send('a')).status).toBe(200)
  state.isAllowed = false
  expect((await send('a')).status).toBe(403)
})

test('a function without @idempotent ignores the key', async () => {
  const { send, state } = await start()
  await send('a', {}, 'plain')
  await send('a', {}, 'plain')
  expect(state.written).toEqual(['a', 'a'])
})

test('the call goes on when its caller leaves', async () => {
  const { $, send, state, hold } = await start()
  const open = hold()
  const controller = new AbortController()
  const first = $.safe(api.pay, { signal: controller.signal, headers: { 'idempotency-key': 'k' } })(
    'a',
  )
  await expect.poll(() => state.written).toEqual(['a'])
  controller.abort()
  await first
  await send('other', { 'idempotency-key': '' })
  open()
  expect((await send('a')).body.result).toMatchObject({ number: 1, left: false })
})

test('a call that never finished is not run again', async () => {
  const store = createMemoryStore()
  const crashed = await start({ store })
  crashed.hold()
  crashed.send('a').catch(() => {})
  await expect.poll(() => crashed.state.written).toEqual(['a'])
  const { send, state } = await start({ store, idempotency: { wait: 20 } })
  expect(await send('a')).toMatchObject({ status: 409, body: { code: 'OUTCOME_UNKNOWN' } })
  expect(state.written).toEqual([])
})

test('a full store refuses new keys until its records are old', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const { send, state } = await start({ store: createMemoryStore({ recordBytes: 3000 }) })
  const statuses: number[] = []
  for (let key = 0; key < 20; key++)
    statuses.push((await send('a', { 'idempotency-key': `${key}` })).status)
  expect([statuses[0], statuses.at(-1)]).toEqual([200, 503])
  expect(state.written).toHaveLength(statuses.indexOf(503))
  expect((await send('a', { 'idempotency-key': '0' })).body.result.number).toBe(1)
  vi.advanceTimersByTime(11 * 60_000)
  expect((await send('a')).status).toBe(200)
})

test('1,000 retried writes take effect once each, though a third of the replies are lost', async () => {
  const { origin, state } = await start()
  let replies = 0
  let dropped = 0
  const proxy = await listen((incoming, outgoing) => {
    const { method, headers } = incoming
    const onward = request(origin + incoming.url, { method, headers }, (reply) => {
      if (++replies % 3) return reply.pipe(outgoing.writeHead(reply.statusCode!, reply.headers))
      dropped++
      reply.resume()
      outgoing.destroy()
    })
    incoming.pipe(onward.on('error', () => outgoing.destroy()))
  })
  onTestFinished(proxy.close)

  const middleware = [retry({ retries: 40, delay: 1, maxDelay: 5 })]
  const $ = createClient({ url: `${proxy.origin}/api`, middleware })
  const wanted = Array.from({ length: 1000 }, (_, index) => `write ${index}`)
  const queue = wanted.values()
  const worker = async () => {
    for (const what of queue) expect(state.written[(await $(api.refund)(what)) - 1]).toBe(what)
  }
  await Promise.all(Array.from({ length: 20 }, worker))
  expect(state.written.toSorted()).toEqual(wanted.toSorted())
  expect(dropped).toBeGreaterThan(450)
})
