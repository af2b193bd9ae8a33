import { $, configure, lib } from 'shrpc'
import { createBackend } from 'shrpc/server'
import { container } from 'tsyringe'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { recordingLogger, serve } from '../../support/serve.js'

let built, api, backend
const seen: string[] = []

beforeAll(async () => {
  built = await compile({
    'src/api.shr.ts': `
      import { $, lib, type Call, type Channel } from 'shrpc'
      const call = () => lib<Call>('Call')
      /** @guard user */
      export const me = async () => ({ user: call().cookies.user, at: new Date(0) })
      export const nested = async () => (await $(me)()).user
      export const headers = async () => ({ ...call().headers }) as Record<string, string>
      export const theme = async () => lib<string>('Theme')
      export const login = async (user: string) => call().setCookie('user', user)
      export const size = async (file: File) => (await file.text()).length
      export const crash = async (): Promise<void> => { throw new Error('private') }
      /** @route GET /double/{n} */
      export const double = async (n: number) => n * 2
      export async function* ticks(to: number) {
        try {
          for (let n = 0; n < to; n++) yield call().cookies.user + ' ' + n
        } finally {
          lib<() => void>('Done')()
        }
      }
      export async function wait() {
        const { signal } = call()
        const left = new Promise((resolve) => signal.addEventListener('abort', resolve))
        lib<() => void>('Started')()
        await left
        lib<() => void>('Done')()
      }
      export async function chat(channel: Channel<string, string>) { channel.close() }`,
  })
  api = await built.stubs('src/api.shr.ts')
  backend = createBackend(options())
})
afterAll(() => built?.project.remove())

const options = () => ({
  functions: built.functions,
  container: container.createChildContainer().register('Done', { useValue: () => {} }),
  logger: recordingLogger(),
  perCall: ['Theme', 'Started'],
  guards: { user: (call) => call.cookies.user !== undefined },
  middleware: [(call, next) => (seen.push(call.name), next())],
})
const as = (user: string) => ({ headers: { Cookie: `user=${user}` } })

async function collect(stream) {
  const values: unknown[] = []
  for await (const value of stream) values.push(value)
  return values
}

test('a call takes the whole pipeline', async () => {
  await backend.scope(as('ann'), async () => {
    expect(await $(api.me)()).toEqual({ user: 'ann', at: new Date(0) })
    expect(seen).toContain('api/me')
    expect(await $(api.nested)()).toBe('ann')
    expect(await $(api.double)(2)).toBe(4)
    expect(await $(api.size)(new File(['abc'], 'a.txt'))).toBe(3)
    await expect($(api.login)(1)).rejects.toMatchObject({ status: 400 })
    await expect($(api.crash)()).rejects.toMatchObject({
      status: 500,
      message: expect.not.stringContaining('private'),
    })
  })
  await expect(backend.scope({}, () => $(api.me)())).rejects.toMatchObject({ status: 403 })
})

test('overlapping renders each keep their own user, in calls and in streams', async () => {
  const render = (user) =>
    backend.scope(as(user), async () => [await collect($(api.ticks)(2)), await api.nested()])
  expect(await Promise.all([render('ann'), render('bob')])).toEqual([
    [['ann 0', 'ann 1'], 'ann'],
    [['bob 0', 'bob 1'], 'bob'],
  ])
})

test('headers say who asked, and nothing of the page request itself', async () => {
  const own = { origin: 'https://a.test', range: 'bytes=0-1', 'if-none-match': '*', accept: 'x/y' }
  const request = { headers: { ...own, 'content-length': '99', authorization: 'a', 'x-a': '1' } }
  expect(await backend.scope(request, () => $(api.headers, { headers: { 'X-A': '2' } })())).toEqual(
    {
      authorization: 'a',
      'x-a': '2',
      'content-type': 'application/json',
    },
  )
})

test('cookies reach the page, and are Secure for an https request', async () => {
  const cookies = await backend.scope(new Request('https://a.test/'), async (scope) => {
    await $(api.login)('ann')
    await $(api.login)('bob')
    return scope.setCookies()
  })
  expect(cookies).toEqual([
    expect.stringMatching(/^user=ann;.*Secure/),
    expect.stringMatching(/^user=bob;/),
  ])
})

test('what a render provides reaches its own calls only', async () => {
  await backend.scope({}, async (scope) => {
    scope.provide('Theme', 'dark')
    expect([lib('Theme'), await $(api.theme)()]).toEqual(['dark', 'dark'])
  })
  await expect(backend.scope({}, () => $(api.theme)())).rejects.toMatchObject({ status: 500 })
})

test('a visitor who leaves aborts the running call', async () => {
  const visitor = new AbortController()
  const done = vi.fn()
  const request = new Request('https://a.test/', { signal: visitor.signal })
  const render = backend.scope(request, (scope) => {
    scope.provide('Started', () => visitor.abort())
    scope.provide('Done', done)
    return $(api.wait)()
  })
  await expect(render).rejects.toMatchObject({ code: 'ABORTED' })
  await expect.poll(() => done).toHaveBeenCalledOnce()
})

test('leaving a stream early ends its generator', async () => {
  const done = vi.fn()
  await backend.scope(as('ann'), async (scope) => {
    scope.provide('Done', done)
    for await (const tick of $(api.ticks)(1e9) as any) if (tick !== undefined) break
  })
  await expect.poll(() => done).toHaveBeenCalledOnce()
})

test('a channel is refused', async () => {
  const render = backend.scope({}, () => collect($.connect(api.chat)()))
  await expect(render).rejects.toMatchObject({ code: 'SETUP' })
})

test('a call with a url of its own goes there', async ({ onTestFinished }) => {
  const other = await serve(options())
  onTestFinished(other.close)
  const headers = await backend.scope(as('ann'), () => $(api.headers, { url: other.url })())
  expect(headers).toMatchObject({ host: `127.0.0.1:${other.port}` })
  expect(headers).not.toHaveProperty('cookie')
})

test('backend.local asks for the request at each call', async ({ onTestFinished }) => {
  const users = ['ann', 'bob', 'cy']
  const local = backend.local(async () => as(users.shift()!))
  expect(await $(api.nested, local)()).toBe('ann')
  configure(local)
  onTestFinished(() => configure({ url: undefined, fetch: undefined }))
  expect(await $(api.nested)()).toBe('bob')
  expect(await collect($(api.ticks)(2))).toEqual(['cy 0', 'cy 1'])
})
