import { endpoint, ShrError } from 'shrpc'
import { batch, createClient, retry, schemaOf } from 'shrpc/client'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { gate, scriptedHeader, withScript } from '../../support/scripted.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/api.shr.ts': `${scriptedHeader}
    import { validated } from 'shrpc'
    import { z } from 'zod'

    /** @minLength 3 */
    type Word = string

    /** @idempotent */
    export async function word(text: Word) { script() }
    export async function several(/** @minimum 1 */ id: number, at: Date, tags?: Word[]) { script() }
    export async function rest(...tags: Word[]) { script() }
    export async function none() { script() }
    export async function keyed({ byName }: { byName: Record<string, Word[]> }) { script() }
    export async function upload(/** @maxSize 2MB */ files: File[], note: Word) { script() }
    /** @route POST /{slug} */
    export async function post(slug: string) { script() }

    const Account = z
      .object({
        name: z.string().trim().refine(async (name) => name !== 'root', 'is taken'),
        password: z.string(),
        again: z.string(),
      })
      .refine(({ password, again }) => password === again, { path: ['again'], error: 'differs' })
    export const register = validated(Account, async (account) => { script() })

    const isPdf = async (file: File) => (await file.slice(0, 4).text()) === '%PDF'
    const Report = z.object({ file: z.instanceof(File).refine(isPdf, 'is not a PDF') })
    export const report = validated(Report, async (report) => { script() })`,
})
const api = await stubs('src/api.shr.ts')
afterAll(() => project.remove())

async function start(options = {}) {
  const script = vi.fn()
  const served = await serve(withScript(script, { functions, ...options }))
  onTestFinished(async () => {
    await served.close()
    expect(served.logger.errors).toEqual([])
    expect(script).not.toHaveBeenCalled()
  })
  const validatorOf = (fn, schemaOptions = {}) =>
    schemaOf(fn, { client: served.$, timeout: 60_000, ...schemaOptions })['~standard'].validate
  const pathsOf = async (fn, value) =>
    (await validatorOf(fn)(value)).issues?.map(({ path }) => path)
  return { ...served, validatorOf, pathsOf }
}

test('one argument is the value itself, and comes back unchanged', async () => {
  const { validatorOf, pathsOf } = await start()
  expect(await validatorOf(api.word)('abc')).toEqual({ value: 'abc' })
  expect(await validatorOf(api.word)('a')).toEqual({
    issues: [{ path: [], rule: 'minLength', message: 'must have at least 3 characters' }],
  })
  for (const value of [undefined, null, { text: 'abc' }, ['abc'], new Date()]) {
    expect(await pathsOf(api.word, value)).toEqual([[]])
  }
})

test('several arguments are keyed by name', async () => {
  const { pathsOf } = await start()
  expect(await pathsOf(api.several, { id: 1, at: new Date() })).toBeUndefined()
  const wrong = { id: NaN, at: new Date(NaN), tags: ['abc', 'a'] }
  expect(await pathsOf(api.several, wrong)).toEqual([['id'], ['at'], ['tags', 1]])
  expect(await pathsOf(api.several, undefined)).toEqual([['id'], ['at']])
  expect(await pathsOf(api.rest, { tags: ['a'] })).toEqual([['tags', 0]])
  expect(await pathsOf(api.none, {})).toBeUndefined()
})

test.each(['plain', 'a.b', 'a"]["b', 'é', '7', '', 'a\\\n', 'a…b'])(
  'the key %j stays one step of the path',
  async (key) => {
    const { pathsOf } = await start()
    expect(await pathsOf(api.keyed, { byName: { [key]: ['a'] } })).toEqual([['byName', key, 0]])
  },
)

test("a validated function's async and cross-field rules have their own messages", async () => {
  const { validatorOf } = await start()
  const validate = validatorOf(api.register)
  expect((await validate({ name: ' root ', password: 'a', again: 'b' })).issues).toMatchObject([
    { path: ['name'], message: 'is taken' },
    { path: ['again'], message: 'differs' },
  ])
  const value = { name: ' ada ', password: 'a', again: 'a' }
  expect(await validate(value)).toEqual({ value: { name: ' ada ', password: 'a', again: 'a' } })
})

test('a file over the upload limit still gets the message of its own rule', async () => {
  const { pathsOf } = await start({ limits: { upload: 1000, body: 1000 } })
  const files = [new File(['a'], 'a'), new File([new Uint8Array(3_000_000)], 'b')]
  expect(await pathsOf(api.upload, { files, note: 'a' })).toEqual([['files', 1], ['note']])
})

test("a rule that reads a file's content is left to the submit", async () => {
  const { pathsOf, $ } = await start()
  expect(await pathsOf(api.report, { file: new File(['%PDF'], 'a.pdf') })).toBeUndefined()
  await expect($(api.report)({ file: new File(['text'], 'a.pdf') })).rejects.toThrow('not a PDF')
})

test('overlapping checks each get their own answer, in the order of asking', async () => {
  const { validatorOf } = await start()
  const secondAnswered = gate()
  async function reorder(call, next) {
    if (call.args[1] === 'a') await secondAnswered.opened
    return next().finally(secondAnswered.open)
  }
  const validate = validatorOf(api.word, { middleware: [reorder] })
  const order: unknown[] = []
  const record = async (text) => order.push([text, (await validate(text)).issues?.length])
  await Promise.all([record('a'), record('abc')])
  expect(order).toEqual([
    ['a', 1],
    ['abc', undefined],
  ])
})

test("uses the client's headers and middleware, and is neither batched nor retried", async () => {
  const seen: unknown[] = []
  function unavailable({ headers }) {
    seen.push([headers.authorization, headers['idempotency-key']])
    throw new ShrError('UNAVAILABLE', 'The store is down', { status: 503 })
  }
  const { url, validatorOf } = await start({ middleware: [unavailable] })
  const middleware = [retry({ delay: 1 }), batch()]
  const client = createClient({ url, headers: { authorization: 'a' }, middleware })
  const validate = validatorOf(api.word, { client })
  expect(await Promise.all([validate('a'), validate('b')])).toEqual([
    { value: 'a' },
    { value: 'b' },
  ])
  expect(seen).toEqual([
    ['a', undefined],
    ['a', undefined],
  ])
})

test('client middleware that never returns does not hold up the form', async () => {
  const { validatorOf } = await start()
  const validate = validatorOf(api.word, { timeout: 5, middleware: [() => new Promise(() => {})] })
  expect(await validate('a')).toEqual({ value: 'a' })
})

test('a backend that routes /@check as any other path does not run POST /{slug}', async () => {
  const { validatorOf } = await start()
  // The escape hides the path from the code for checks, and the router decodes it.
  const asOlderBackend = vi.fn((url, init) => fetch(url.replace('@', '%40'), init))
  expect(await validatorOf(api.word, { fetch: asOlderBackend })('a')).toEqual({ value: 'a' })
  expect((await asOlderBackend.mock.results[0].value).status).toBe(404)
})

test('checks in process during a server render', async () => {
  const { backend } = await start()
  for (const fn of [api.word, functions['api/word'].fn]) {
    const { validate } = schemaOf(fn, { timeout: 60_000 })['~standard']
    expect((await backend.scope({ headers: {} }, () => validate('a'))).issues).toHaveLength(1)
  }
})

test('anything but a shared function is a setup error', async () => {
  for (const fn of [() => {}, endpoint('GET /users')]) {
    await expect(schemaOf(fn)['~standard'].validate({})).rejects.toMatchObject({ code: 'SETUP' })
  }
})

test.each([
  ['/@check', { value: 'abc' }],
  ['/@check?name=api/word', ['abc']],
  ['/@check?name=api/word', { value: 'abc', files: {} }],
  ['/@check?name=api/word', { value: 'abc', files: [{ name: 'a', type: '', size: -1 }] }],
  ['/@check?name=api/several', { value: {}, revive: 'Date' }],
])('POST %s with %j is a bad request', async (path, body) => {
  const { post } = await start()
  expect((await post(path, body)).body.code).toBe('BAD_REQUEST')
})
