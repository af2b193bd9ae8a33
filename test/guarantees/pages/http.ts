import { ShrError } from 'shrpc'
import { expect } from 'vitest'
import { gate } from '../../support/scripted.js'
import { asMember } from '../deployment.js'
import { guaranteesOf, type Coverage } from '../table.js'
import { replayable, withKey } from '../idempotency.js'

const { guarantee } = guaranteesOf('docs/http.md')

const routes: Coverage = { only: { ways: ['GET route'], because: 'it is a rule of HTTP routing' } }

guarantee('GET runs only a function that declares it', routes, async ({ start }) => {
  const { url, fetch, runs } = await start()
  for (const path of ['/call/open', '/get/open', '/stream/open', '/live/open', '/users/1']) {
    expect((await fetch(`${url}${path}?value={}`)).status, path).toBe(405)
  }
  expect(runs).toEqual([])
})

guarantee('The body cannot override the path', routes, async ({ start }) => {
  const { url, fetch, runs } = await start()
  const headers = { 'content-type': 'application/json' }
  await fetch(`${url}/users/1?id=3`, { method: 'PATCH', headers, body: '{"id":2,"name":"Ada"}' })
  expect(runs).toEqual([1])
})

guarantee('Guards and the function still run for a 304', routes, async ({ start }) => {
  const { url, fetch, runs } = await start({ script: () => ({ text: 'tea' }) })
  const first = await fetch(`${url}/prices`, { headers: asMember })
  const conditional = { 'if-none-match': first.headers.get('etag')! }
  const statusWith = async (headers) => (await fetch(`${url}/prices`, { headers })).status
  expect(await statusWith({ ...conditional, ...asMember })).toBe(304)
  expect(await statusWith(conditional)).toBe(403)
  expect(runs).toHaveLength(2)
})

guarantee('varies on `Authorization` and `Cookie`', routes, async ({ start }) => {
  const { url, fetch } = await start({ script: () => ({ text: 'tea' }) })
  const { headers } = await fetch(`${url}/prices`, { headers: asMember })
  expect(headers.get('cache-control')).toBe('private, max-age=60')
  expect(headers.get('vary')).toMatch(/authorization/i)
  expect(headers.get('vary')).toMatch(/cookie/i)
})

guarantee('Every other GET reply is `no-store`', routes, async ({ start }) => {
  const { send, url, fetch } = await start()
  const replies = [await send('open'), await send('guarded'), await fetch(`${url}/prices`)]
  for (const { headers } of replies) expect(headers!.get('cache-control')).toBe('no-store')
})

guarantee('the function runs at most once for that key', replayable, async ({ start }) => {
  const { send, runs } = await start({ script: () => ({ text: `run ${runs.length}` }) })
  for (let attempt = 0; attempt < 3; attempt++) {
    expect((await send('once', {}, withKey('k'))).result).toEqual({ text: 'run 1' })
  }
  expect((await send('once', {}, withKey('other'))).result).toEqual({ text: 'run 2' })
})

guarantee('The first outcome, result or error', replayable, async ({ start, way }) => {
  function script(call) {
    call.setCookie('order', '7')
    throw new ShrError('DECLINED', 'Declined', { status: 402 })
  }
  const { send, runs } = await start({ script })
  await send('once', {}, withKey('k'))
  const { status, code, headers } = await send('once', {}, withKey('k'))
  expect([status, code, runs.length]).toEqual([402, 'DECLINED', 1])
  // `$` shows its caller no headers.
  if (way === 'in-process') return
  expect(headers!.get('idempotent-replayed')).toBe('true')
  expect(headers!.get('set-cookie')).toMatch(/^order=7;/)
})

guarantee('While the first still runs', replayable, async ({ start }) => {
  const finish = gate<object>()
  let arrived = 0
  const count = (_call, next) => (arrived++, next())
  const { send, runs } = await start({ script: () => finish.opened, middleware: [count] })
  const attempts = [1, 2, 3].map(() => send('once', {}, withKey('k')))
  await expect.poll(() => [arrived, runs.length], { interval: 5 }).toEqual([3, 1])
  finish.open({ text: 'done' })
  for (const { result } of await Promise.all(attempts)) expect(result).toEqual({ text: 'done' })
  expect(runs).toHaveLength(1)
})

guarantee('422 `KEY_REUSED`', replayable, async ({ start }) => {
  const { send, runs } = await start()
  await send('once', { text: 'a' }, withKey('k'))
  expect((await send('once', { text: 'b' }, withKey('k'))).code).toBe('KEY_REUSED')
  expect(runs).toHaveLength(1)
})

guarantee('A call of its own', replayable, async ({ start }) => {
  const script = (call) => ({ text: call.headers.authorization })
  const { send } = await start({ script })
  for (const authorization of ['Bearer member 1', 'Bearer member 2']) {
    const { result } = await send('once', {}, withKey('k', { authorization }))
    expect(result).toEqual({ text: authorization })
  }
})

guarantee('a refusal by them uses up no key', replayable, async ({ start }) => {
  let isAllowed = false
  const { send } = await start({ guards: { member: () => isAllowed } })
  expect((await send('once', {}, withKey('k'))).status).toBe(403)
  isAllowed = true
  expect((await send('once', { text: 1 }, withKey('k'))).status).toBe(400)
  expect((await send('once', {}, withKey('k'))).status).toBe(200)
  // Nor does a stored outcome get past a guard.
  isAllowed = false
  expect((await send('once', {}, withKey('k'))).status).toBe(403)
})

guarantee('The function goes on when its caller leaves', replayable, async ({ start }) => {
  const began = gate()
  const finish = gate()
  async function script(call) {
    began.open()
    await finish.opened
    return { text: call.signal.aborted ? 'aborted' : 'finished' }
  }
  const { send, runs } = await start({ script })
  const caller = new AbortController()
  const abandoned = send('once', {}, { ...withKey('k'), signal: caller.signal }).catch(() => {})
  await began.opened
  caller.abort()
  await abandoned
  // One more round trip, by which time the backend has seen the caller leave.
  await send('guarded')
  finish.open()
  expect((await send('once', {}, withKey('k'))).result).toEqual({ text: 'finished' })
  expect(runs).toHaveLength(1)
})
