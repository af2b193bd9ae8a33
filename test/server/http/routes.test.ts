import fc from 'fast-check'
import { afterAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/r.shr.ts': `
    /** @route GET /users/{id} */
    export async function user(id: string) { return 'user ' + id }
    /** @route GET /users/me */
    export async function me() { return 'me' }
    /** @route GET /search */
    export async function search(
      text?: string, /** @minimum 1 */ page?: number, tags?: string[], ids?: number[], since?: Date,
      big?: bigint, filter?: { done: boolean }, either?: string | number | Date | null, any?: unknown,
    ) { return { text, page, tags, ids, since, big, filter, either, any } }
    /** @route PUT /notes/{id} */
    export async function put(title: string, id: number, at?: Date) { return { id, title, at } }
    /** @route PATCH /notes/{id} */
    export async function patch(id: number, { title }: { title?: string }) { return { id, title } }
    /** @route DELETE /notes/{id} */
    export async function remove(id: number, ...reasons: string[]) { return { id, reasons } }
    /** @route POST /notes */
    export async function create(title: string, cover?: File) { return [title, await cover?.text()] }`,
  'src/é b/c.shr.ts': 'export default async () => 1',
})
const api = await stubs('src/r.shr.ts')
const { url, $, post, close } = await serve({ functions })
afterAll(async () => (await close(), project.remove()))

async function send(method, path, body?) {
  const headers = { 'content-type': 'application/json' }
  const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) })
  return { status: response.status, ...(await response.json()) }
}

describe('with curl', () => {
  test.each([
    ['text=5', { text: '5' }],
    ['text=a+b%26c=d', { text: 'a b&c=d' }],
    ['text=', { text: '' }],
    ['page=5&unknown=1', { page: 5 }],
    ['tags=1', { tags: ['1'] }],
    ['tags=a&tags=b', { tags: ['a', 'b'] }],
    ['ids=1', { ids: [1] }],
    ['ids=1&ids=2', { ids: [1, 2] }],
    ['ids=[1,2]', { ids: [1, 2] }],
    ['since=2026-01-02T03:04:05Z', { since: '2026-01-02T03:04:05.000Z' }],
    ['big=90071992547409931', { big: '90071992547409931' }],
    ['filter={"done":true}', { filter: { done: true } }],
    ['either=5', { either: '5' }],
  ])('?%s is read by the declared type', async (query, expected) => {
    expect((await send('GET', `/search?${query}`)).result).toEqual(expected)
  })

  test.each([
    ['page=five', 'page', 'type'],
    ['page=', 'page', 'type'],
    ['page=0', 'page', 'minimum'],
    ['text=a&text=b', 'text', 'type'],
    ['filter={}', 'filter.done', 'required'],
  ])('?%s is refused at %s', async (query, path, rule) => {
    expect(await send('GET', `/search?${query}`)).toMatchObject({
      status: 400,
      data: [{ path, rule }],
    })
  })

  test.each(['/users/%E0%A4', '/search?text=%FF', '/search?filter={"__proto__":1}'])(
    '%s is a 400',
    async (path) => {
      expect(await send('GET', path)).toMatchObject({ status: 400, code: 'BAD_REQUEST' })
    },
  )

  test('a fixed segment wins over a placeholder', async () => {
    expect((await send('GET', '/users/me')).result).toBe('me')
    expect((await send('GET', '/users/a%2Fb')).result).toBe('user a/b')
  })

  test('the body holds the rest, and cannot override the path', async () => {
    expect((await send('PUT', '/notes/1', ['a'])).result).toEqual({ id: 1, title: 'a' })
    expect((await send('PUT', '/notes/1', { id: 2, title: 'a' })).result).toEqual({
      id: 1,
      title: 'a',
    })
    expect((await send('PUT', '/notes/1?title=q')).result).toEqual({ id: 1, title: 'q' })
  })

  test('another method is told which are allowed', async () => {
    const response = await fetch(`${url}/notes/1`)
    expect([response.status, response.headers.get('allow')]).toEqual([405, 'PATCH, PUT, DELETE'])
  })

  test('a GET without @cache is never stored', async () => {
    expect((await fetch(`${url}/users/me`)).headers.get('cache-control')).toBe('no-store')
  })

  test('an extra argument is ignored', async () => {
    const { body } = await post('/r/user', ['a', 'b'])
    expect(body).toEqual({ ...(await post('/r/user', ['a'])).body, isOk: true })
  })
})

describe('with $', () => {
  async function traced(fn, ...args) {
    let request
    const trace = (to, init) => (
      (request = `${init.method} ${to.slice(url.length)}`),
      fetch(to, init)
    )
    const result = await $(fn, { fetch: trace })(...args)
    return [request, result]
  }

  test.each([
    ['user', ['a/b c?'], 'GET /users/a%2Fb%20c%3F', 'user a/b c?'],
    ['user', ['me'], 'GET /users/me', 'user me'],
    ['search', ['x', 2], 'GET /search?text=x&page=2', { text: 'x', page: 2 }],
    ['put', ['a', 1, new Date(0)], 'PUT /notes/1', { id: 1, title: 'a', at: new Date(0) }],
    ['patch', [1, { title: 'b' }], 'PATCH /notes/1', { id: 1, title: 'b' }],
    ['remove', [1, 'x'], 'DELETE /notes/1?reasons=%5B%22x%22%5D', { id: 1, reasons: ['x'] }],
    ['create', ['a', new File(['b'], 'c')], 'POST /notes', ['a', 'b']],
  ])('%s%j uses its route', async (name, args, request, result) => {
    expect(await traced(api[name], ...args)).toEqual([request, result])
  })

  test.each(['', '.', '..', '\ud800', 'x'.repeat(9000)])(
    'what a URL cannot hold goes by POST (%#)',
    async (id) => {
      expect(await traced(api.user, id)).toEqual(['POST /r/user', `user ${id}`])
    },
  )

  test('nothing is guessed from how a value looks', async () => {
    const looks = fc.constantFrom('5', 'null', 'true', '"a"', '[1]', '2026-01-02T03:04:05.000Z', '')
    const either = fc.oneof(
      looks,
      fc.integer(),
      fc.date({ noInvalidDate: true }),
      fc.constant(null),
    )
    const any = fc.oneof(either, fc.array(either), fc.bigInt(), fc.string({ unit: 'grapheme' }))
    const property = fc.asyncProperty(either, any, async (either, any) => {
      expect(await $(api.search)(...Array(7), either, any)).toEqual({ either, any })
    })
    await fc.assert(property, { seed: 1, numRuns: 60 })
  })

  test('a name with spaces and accents is reached', async () => {
    expect(await $((await stubs('src/é b/c.shr.ts')).default)()).toBe(1)
  })
})
