import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { batch, createClient, schemaOf } from 'shrpc/client'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'
import { ann, db, schemas } from './members.js'

const wrappers = `
  import { validated, type StandardSchema } from 'shrpc'
  import { events } from './db.js'
  export function logged<A extends unknown[], R>(fn: (...args: A) => R) {
    return (...args: A): R => {
      events.push('wrapper')
      return fn(...args)
    }
  }
  export const renamed = <I extends { name: string }, R>(fn: (member: I) => R) => (member: I) => {
    member.name = 'changed'
    return fn(member)
  }
  export function action<I, O, R>(schema: StandardSchema<I, O>, fn: (member: O) => Promise<R>) {
    return logged(validated(schema, fn))
  }`

const shared = `
  import { $, invalid, validated } from 'shrpc'
  import { emails, events } from './db.js'
  import { Member, Page, Strict } from './schemas.js'
  import { action, logged, renamed } from './wrappers.js'
  async function save(member: Member) {
    events.push('function')
    emails.add(member.email)
    return { name: member.name, age: member.age, plan: member.plan }
  }
  /** @idempotent */
  export const join = validated(Member, async (member) => save(member))
  /** @idempotent */
  export const inside = validated(Member, logged(async (member) => save(member)))
  /** @idempotent */
  export const outside = logged(logged(validated(Member, save)))
  /** @idempotent */
  export const byName = logged(join)
  /** @idempotent */
  export const made = action(Member, save)
  export const mutated = renamed(validated(Member, save))
  export const strict = validated(Strict, (value, suffix: string = '!') => value.a + suffix)
  export const keys = validated(Member, async (member) => Object.keys(member))
  /** @route GET /pages/{page} */
  export const page = validated(Page, async (page) => page + 1)
  /** @route GET /search */
  export const search = validated(Member, async (member) => member.name)
  /** @live members */
  export const watched = validated(Page, async (page) => page + 1)
  export const letters = validated(Member, async function* (member) { yield* member.name })
  export const wrappedLetters = logged(letters)
  /** @guard nobody */
  export const guarded = validated(Member, save)
  export const nested = async (name: string) => $(join)({ ...${JSON.stringify(ann)}, name })
  export async function claim(email: string) {
    return emails.has(email) ? invalid('email', 'is already in use') : 'yours'
  }`

const problem = (path, message) => ({ path, rule: expect.any(String), message })
const rejection = (...data) => ({ code: 'INVALID_ARGUMENTS', status: 400, data })
const tooShort = rejection(problem('member.name', 'Too short'))
const short = { ...ann, name: 'A' }
const saved = { name: 'ANN', age: 30, plan: 'free' }

async function collect(values) {
  const all: unknown[] = []
  for await (const value of values) all.push(value)
  return all
}

describe.each(Object.entries(schemas))('%s', (_library, source) => {
  let built, server, stubs, state, $
  beforeAll(async () => {
    built = await compile({
      'src/db.ts': db,
      'src/schemas.ts': source,
      'src/wrappers.ts': wrappers,
      'src/m.shr.ts': shared,
    })
    stubs = await built.stubs('src/m.shr.ts')
    state = await import(/* @vite-ignore */ pathToFileURL(built.project.path('share/db.ts')).href)
    server = await serve({ functions: built.functions, guards: { nobody: () => false } })
    $ = server.$
  }, 120_000)
  afterAll(async () => {
    await server?.close()
    built?.project.remove()
  })
  beforeEach(() => {
    state.events.length = 0
    state.emails.delete(ann.email)
  })

  describe.each(['join', 'inside', 'outside', 'byName', 'made'])('%s', (name) => {
    const post = (member, key) => server.post(`/m/${name}`, { member }, { 'idempotency-key': key })

    test("the function gets the schema's output, and each rule runs once", async () => {
      expect(await $(stubs[name])(ann)).toEqual(saved)
      expect(state.events.filter((event) => event !== 'wrapper')).toEqual(['rule', 'function'])
    })

    test('a rejected argument starts no wrapper, and uses up no idempotency key', async () => {
      expect((await post(short, 'a')).body.data).toEqual(tooShort.data)
      expect(state.events.filter((event) => event !== 'rule')).toEqual([])
      expect((await post(ann, 'a')).body.result).toEqual(saved)
    })

    test('a form check runs the schema, and neither a wrapper nor the function', async () => {
      const { validate } = schemaOf(stubs[name], { url: server.url })['~standard']
      expect((await validate(short)).issues).toMatchObject([
        { path: ['name'], message: 'Too short' },
      ])
      expect((await validate(ann)).issues).toBeUndefined()
      expect(state.events.filter((event) => event !== 'rule')).toEqual([])
    })

    test('a retry is replayed, although the first try has made a rule fail', async () => {
      await post(ann, 'b')
      const retry = await post(ann, 'b')
      expect([retry.body.result, retry.headers.get('idempotent-replayed')]).toEqual([saved, 'true'])
      expect((await post(ann, 'c')).body.data).toEqual([problem('member.email', 'Already in use')])
    })
  })

  test.each([
    [{ email: 'nope' }, 'member.email', 'Enter an email'],
    [{ email: 'taken@example.com' }, 'member.email', 'Already in use'],
    [{ age: '17' }, 'member.age', 'Adults only'],
    [{ confirm: 'q' }, 'member.confirm', 'No match'],
    [{ pets: [{ name: 'Rex' }, { name: 'Rexford' }] }, 'member.pets[1].name', 'Too long'],
    [{ name: 5 }, 'member.name', 'Enter a name'],
  ])("%j fails with the schema's own message", async (change, path, message) => {
    const { error } = await $.safe(stubs.join)({ ...ann, ...change })
    expect(error.data).toEqual([problem(path, message)])
  })

  test("a wrong type does not hide the schema's other problems, or blame a date's text", async () => {
    const member = { ...short, password: 5, confirm: 5, since: '2020-01-01T00:00:00Z' }
    const { body } = await server.post('/m/join', [member])
    const paths = body.data.map(({ path }) => path)
    expect(paths.sort()).toEqual(['member.confirm', 'member.name', 'member.password'])
  })

  test('a strict schema rejects undeclared keys, and with any other they are dropped', async () => {
    expect(await $(stubs.strict)({ a: 'x' })).toBe('x!')
    expect(await $(stubs.strict)({ a: 'x' }, '?')).toBe('x?')
    await expect($(stubs.strict)({ a: 'x', b: 1 })).rejects.toMatchObject({ status: 400 })
    expect(await $(stubs.keys)({ ...ann, isAdmin: true })).not.toContain('isAdmin')
  })

  test("a wrapper's change to the argument is checked and kept", async () => {
    expect(await $(stubs.mutated)(ann)).toEqual({ ...saved, name: 'CHANGED' })
  })

  test('routes check the path and the query', async () => {
    const get = async (path) => (await fetch(server.url + path)).json()
    const search = (member) => get(`/search?member=${encodeURIComponent(JSON.stringify(member))}`)
    expect((await get('/pages/4')).result).toBe(5)
    expect((await get('/pages/0')).data).toEqual([problem('page', 'From one')])
    expect(await $(stubs.page)('4')).toBe(5)
    expect((await search(ann)).result).toBe('ANN')
    expect((await search({ ...ann, name: 5 })).data).toEqual([
      problem('member.name', 'Enter a name'),
    ])
  })

  test('each call of a batch is checked alone', async () => {
    const batched = createClient({ url: server.url, middleware: [batch()] })
    const [bad, good] = await Promise.all([short, ann].map(batched.safe(stubs.join)))
    expect([bad.error, good.result]).toMatchObject([tooShort, saved])
  })

  test.each(['letters', 'wrappedLetters'])('the stream %s is checked', async (name) => {
    expect(await collect($(stubs[name])(ann))).toEqual(['A', 'N', 'N'])
    await expect(collect($(stubs[name])(short))).rejects.toMatchObject(tooShort)
  })

  test('a live query is checked', async () => {
    for await (const value of $.live(stubs.watched)('4')) {
      expect(value).toBe(5)
      break
    }
    const failure = rejection(problem('page', 'From one'))
    await expect(collect($.live(stubs.watched)('0'))).rejects.toMatchObject(failure)
  })

  test('guards run before the schema', async () => {
    await expect($(stubs.guarded)(ann)).rejects.toMatchObject({ code: 'FORBIDDEN' })
    expect(state.events).toEqual([])
  })

  test('an in-process call is checked', async () => {
    await expect($(stubs.nested)('A')).rejects.toMatchObject(tooShort)
    expect(await $(stubs.nested)('Ann')).toEqual(saved)
  })

  test('a direct call is checked', async () => {
    const { 'm/join': join, 'm/letters': letters } = built.functions
    expect(await collect(letters.fn(ann))).toEqual(['A', 'N', 'N'])
    await expect(collect(letters.fn(short))).rejects.toMatchObject(tooShort)
    await expect(join.fn(short)).rejects.toMatchObject(tooShort)
    expect(await join.fn(ann)).toEqual(saved)
  })

  test('invalid() fails as the built-in checks do', async () => {
    expect(await $(stubs.claim)('new@example.com')).toBe('yours')
    const failure = rejection({ path: 'email', rule: 'custom', message: 'is already in use' })
    await expect($(stubs.claim)('taken@example.com')).rejects.toMatchObject(failure)
  })

  test('$ uses the route of a validated function', async () => {
    const requests: string[] = []
    const record = (url, init) => (requests.push(`${init.method} ${url}`), fetch(url, init))
    await createClient({ url: server.url, fetch: record })(stubs.page)('4')
    expect(requests).toEqual([`GET ${server.url}/pages/4`])
  })

  test('the stub imports no schema', () => {
    const imports = built.project.read('stubs/src/m.shr.ts.stub.js').match(/from '.*'/g)
    expect(imports).toEqual(["from 'shrpc/stub'"])
  })
})
