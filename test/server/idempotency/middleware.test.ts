// Idempotency keys and cached replies, together with middleware that identifies callers or commits.
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { gate, scriptedHeader, withScript } from '../../support/scripted.js'
import { serve } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/a.shr.ts': `${scriptedHeader}
    /** @idempotent */
    export async function pay(): Promise<string> { return script() }
    /**
     * @route GET /me
     * @cache 60
     */
    export async function me(): Promise<string> { return script() }`,
})
afterAll(project.remove)

async function start(middleware, script = vi.fn((_call) => 'paid')) {
  const served = await serve(withScript(script, { functions, middleware: [middleware] }))
  onTestFinished(served.close)
  const pay = (headers = {}) => served.post('/a/pay', [], { 'idempotency-key': 'k', ...headers })
  return { ...served, pay, script }
}

test('a commit that fails after the function is never replayed as a success', async () => {
  const [committing, duplicateArrived] = [gate(), gate()]
  let requests = 0
  const { pay, script } = await start(async (_call, next) => {
    if (++requests > 1) return (duplicateArrived.open(), next())
    await next()
    committing.open()
    await duplicateArrived.opened
    throw new Error('The commit failed')
  })
  const first = pay()
  await committing.opened
  const replies = [await pay(), await first, await pay()]
  expect(replies.map(({ status }) => status)).toEqual([500, 500, 500])
  expect(script).toHaveBeenCalledOnce()
})

test('middleware that retries after a rollback gets no stale success, and no second run', async () => {
  const { pay, script } = await start(async (_call, next) => (await next(), next()))
  expect([(await pay()).body.code, (await pay()).body.code]).toEqual([
    'OUTCOME_UNKNOWN',
    'OUTCOME_UNKNOWN',
  ])
  expect(script).toHaveBeenCalledOnce()
})

test("middleware's change to a result is applied once to a replay", async () => {
  const { pay } = await start(async (_call, next) => `${await next()}!`)
  expect([(await pay()).body.result, (await pay()).body.result]).toEqual(['paid!', 'paid!'])
})

test.each(['x-forwarded-host', 'x-forwarded-prefix'])(
  'tenants that differ in %s share no outcome',
  async (name) => {
    const { pay } = await start((_call, next) => next())
    expect((await pay({ [name]: 'a.example' })).status).toBe(200)
    expect((await pay({ [name]: 'b.example' })).body.code).toBe('OUTCOME_UNKNOWN')
  },
)

test('an empty call.caller does not merge users, and a promise is an error', async () => {
  const setCaller = (caller) => (call, next) => ((call.caller = caller), next())
  const empty = await start(setCaller(''))
  await empty.pay({ authorization: 'ada' })
  await empty.pay({ authorization: 'bob' })
  expect(empty.script).toHaveBeenCalledTimes(2)

  const unawaited = await start(setCaller(Promise.resolve('ada')))
  expect((await unawaited.pay()).status).toBe(500)
  expect(String(unawaited.logger.errors)).toContain('Is an await missing?')
})

test('a cached reply varies on an API key, and not on a trace id', async () => {
  const { url } = await start((_call, next) => next())
  const { headers } = await fetch(`${url}/me`, {
    headers: { 'x-api-key': 'ada', traceparent: '1' },
  })
  expect(headers.get('vary')).toBe('Authorization, Cookie, shrpc-call, x-api-key')
})
