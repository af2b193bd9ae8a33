import { createBackend } from 'shrpc/server'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { collect, serveChannels } from '../../support/channels.js'
import { compile } from '../../support/compile.js'

const { project, functions, stubs } = await compile({
  'src/users.shr.ts': `import type { Channel } from 'shrpc'
    type User = { id: number; name: string; posts: string[] }
    enum Access { Read = 1, Write = 2 }
    const notLoaded = { id: 1, name: 'Ada', password: 'secret' } as unknown as User

    export async function first() { const [row] = [] as User[]; return row as User }
    export async function flags(): Promise<Access> { return Access.Read | Access.Write }
    export async function user() { return notLoaded }
    /** @idempotent */
    export async function once() { return notLoaded }
    export async function* stream() { yield notLoaded; yield notLoaded }
    export async function channel(channel: Channel<never, User>) { await channel.send(notLoaded) }
    export async function leak() { return { ...notLoaded, posts: [], name: notLoaded as unknown as string } }
    export async function rename(_user: User) {}`,
})
const api = await stubs('src/users.shr.ts')
afterAll(project.remove)

async function start(options) {
  const onError = vi.fn()
  const served = await serveChannels({ functions, onError, ...options })
  onTestFinished(served.close)
  return { ...served, $: served.$ as any, onError }
}
const ada = { id: 1, name: 'Ada' }

test.each([
  ['a missing row', ($) => $(api.first)(), undefined],
  ['combined flags', ($) => $(api.flags)(), 3],
  ['a relation that was not loaded', ($) => $(api.user)(), ada],
  ['an idempotent result', ($) => $(api.once, { headers: { 'idempotency-key': 'k' } })(), ada],
  ["a stream's values", ($) => collect($(api.stream)()), [ada, ada]],
  ["a channel's message", ($) => collect($.connect(api.channel)()), [ada]],
])('%s arrives only when lenient, and is reported once', async (_, send, expected) => {
  const lenient = await start({ results: 'lenient' })
  expect(await send(lenient.$)).toEqual(expected)
  expect(lenient.onError).toHaveBeenCalledOnce()
  expect(String(lenient.logger.errors)).toContain('broke its type')

  const strict = await start({ dev: true })
  await expect(send(strict.$)).rejects.toThrow("pass results: 'lenient'")
})

test.each(['lenient', 'strict'])(
  'an object where none was declared is a 500 when %s',
  async (results) => {
    const { post } = await start({ results, dev: true })
    const { status, text } = await post('/users/leak', [])
    expect(status).toBe(500)
    expect(text).not.toMatch(/secret|lenient/)
  },
)

test('arguments stay strict', async () => {
  const { $ } = await start({ results: 'lenient' })
  await expect($(api.rename)(ada)).rejects.toMatchObject({ code: 'INVALID_ARGUMENTS' })
})

test('another mode stops start-up', () => {
  expect(() => createBackend({ functions, results: 'loose' as any })).toThrow(
    "'strict' or 'lenient'",
  )
})
