// Queries, flat bodies and forms, as other people's libraries write them.
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import express from 'express'
import fc from 'fast-check'
import qs from 'qs'
import { expressMiddleware } from 'shrpc/express'
import { afterAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { listen, serve } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/f.shr.ts': `
    import { validated } from 'shrpc'
    import { z } from 'zod'
    interface Lamp { id: number; colour: string; watts: number; lit: boolean }
    interface Where {
      name?: string; age?: { gte?: number; lt?: number }; tags?: string[]; ids?: number[]
      rows?: { n: number; on: boolean }[]; labels?: Record<string, string>; since?: Date
      note?: string | null; sizes?: Map<string, number>; at?: [number, number]; 'page[size]'?: number
      pay?: { by: 'card'; code: string } | { by: 'cash'; code: number }; not?: Where; level?: 1 | 2
    }
    /** @route GET /find */
    export async function find(where?: Where, tags?: string[], ids?: number[]) { return { where, tags, ids } }
    /** @route GET /lamps */
    export async function list(filter: Partial<Lamp> = { lit: true }, page?: number) { return { filter, page } }
    /** @route PATCH /lamps/{id} */
    export async function change(id: number, changes: Partial<Lamp> = {}) { return { id, changes } }
    /** @route DELETE /notes */
    export async function remove(ids?: number[]) { return { ids } }
    export async function two(a: { x?: number; z?: number } = {}, b: { y?: number; z?: number } = {}) { return { a, b } }
    export async function comment(comment: { comment: string; stars: number }) { return comment }
    export async function log(payload?: unknown) { return payload }
    export async function strict(/** @strict */ lamp: { watts?: number }) { return lamp }
    export async function join(member: {
      name: string; bio?: string; /** @format email */ email?: string; age?: number; born?: Date; rank: number | null
      agrees: boolean; news?: boolean; topics: ('a' | 'b')[]; mail: { weekly: boolean }
      billing?: { city: string; zip: number }; photo?: File; papers: File[]
    }) { return { ...member, photo: member.photo?.name, papers: member.papers.map((file) => file.name) } }
    export async function flat(count: number, agrees: boolean, age?: number, photo?: File) {
      return { count, agrees, age, size: photo?.size }
    }
    export async function attach(papers?: File[]) { return papers?.length ?? 'none' }
    export const checked = validated(
      z.object({ site: z.url().optional(), age: z.coerce.number().optional(), ok: z.boolean() }),
      async (input) => input,
    )`,
})
const limits = { body: 100_000, upload: 200_000, parts: 200, depth: 20 }
const { url, backend, close } = await serve({ functions, limits })
afterAll(async () => (await close(), project.remove()))

async function send(path, init: RequestInit = {}, base = url) {
  const response = await fetch(base + path, { method: init.body ? 'POST' : 'GET', ...init })
  return { status: response.status, ...(await response.json()) }
}
const jsonType = { 'content-type': 'application/json' }
const formType = { 'content-type': 'application/x-www-form-urlencoded' }
const json = (method, value) => ({ method, headers: jsonType, body: JSON.stringify(value) })
const urlEncoded = (body) => ({ headers: formType, body })
function multipart(text, ...files: [string, File][]) {
  const body = new FormData()
  for (const [name, value] of [...new URLSearchParams(text), ...files]) body.append(name, value)
  return { body }
}

describe('keys that name no parameter', () => {
  test.each([
    ['/lamps/1', json('PATCH', { watts: 9 }), { id: 1, changes: { watts: 9 } }],
    ['/lamps/1', json('PATCH', { id: 2, lit: true }), { id: 1, changes: { id: 2, lit: true } }],
    ['/lamps/1', json('PATCH', { changes: { watts: 9 } }), { id: 1, changes: { watts: 9 } }],
    ['/lamps/1?lit=1', json('PATCH', { watts: 9 }), { id: 1, changes: { lit: true, watts: 9 } }],
    ['/lamps/1', { method: 'PATCH', ...urlEncoded('watts=9') }, { id: 1, changes: { watts: 9 } }],
    ['/lamps?colour=red', {}, { filter: { colour: 'red' } }],
    ['/lamps?watts=9&page=2', {}, { filter: { watts: 9 }, page: 2 }],
    ['/lamps?watts=9&filter[lit]=false', {}, { filter: { watts: 9, lit: false } }],
    ['/lamps?_=1700000000', {}, { filter: { lit: true } }],
    ['/f/two', json('POST', { x: 1, y: 2 }), { a: { x: 1 }, b: { y: 2 } }],
    ['/f/comment', json('POST', { comment: 'hi', stars: 5 }), { comment: 'hi', stars: 5 }],
    ['/f/comment', urlEncoded('comment=hi&stars=5'), { comment: 'hi', stars: 5 }],
    ['/f/comment', urlEncoded('comment.comment=hi&stars=5'), { comment: 'hi', stars: 5 }],
    ['/f/log', json('POST', { a: 1 }), { a: 1 }],
  ])('%s %j reach the object parameter', async (path, init, expected) => {
    expect((await send(path, init)).result).toEqual(expected)
  })

  test('are checked as its properties', async () => {
    const wrong = await send('/lamps/1', json('PATCH', { watts: 'nine' }))
    expect(wrong.data).toMatchObject([{ path: 'changes.watts' }])
    expect((await send('/f/strict', json('POST', { wats: 9 }))).code).toBe('INVALID_ARGUMENTS')
  })

  test('are refused if two parameters declare them', async () => {
    expect((await send('/f/two', json('POST', { z: 1 }))).err).toMatch(/"z" could belong to a or b/)
  })
})

describe('a body or a query where it was not expected', () => {
  test('DELETE reads its body, and needs none', async () => {
    expect((await send('/notes', json('DELETE', { ids: [1] }))).result).toEqual({ ids: [1] })
    const form = { method: 'DELETE', ...urlEncoded('ids[]=1') }
    expect((await send('/notes', form)).result).toEqual({ ids: [1] })
    expect((await send('/notes', { method: 'DELETE', body: 'ids' })).status).toBe(415)
    const empty = { method: 'DELETE', headers: { 'content-type': 'text/plain' } }
    expect((await send('/notes', empty)).result).toEqual({})
  })

  test('GET reads a body, or refuses it if the host has discarded it', async () => {
    const headers = { ...jsonType, 'content-length': '11' }
    const request = { method: 'GET', url: '/lamps', headers }
    const reply = await backend.handle({ ...request, body: '{"watts":9}' })
    expect(JSON.parse(`${reply.body}`).result).toEqual({ filter: { watts: 9 } })
    expect((await backend.handle(request)).status).toBe(400)
  })

  test('the query of a call by name fills only what the body leaves out', async () => {
    expect((await send('/f/remove?ids=1', { method: 'POST' })).result).toEqual({ ids: [1] })
    expect((await send('/f/remove?ids=1', json('POST', [[2]]))).result).toEqual({ ids: [2] })
  })

  test('JSON that curl has labelled as a form is refused', async () => {
    expect((await send('/f/remove', urlEncoded('{"ids":[1]}'))).status).toBe(415)
  })
})

describe('nested names', () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 5 })
  const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 })
  const where = fc.record({
    name: text,
    age: fc.record({ gte: fc.integer() }),
    tags: some(text),
    ids: some(fc.integer()),
    rows: some(fc.record({ n: fc.integer(), on: fc.boolean() })),
    since: fc.date({ noInvalidDate: true }),
    not: fc.record({ tags: some(text) }),
  })
  const formats = ['indices', 'brackets', 'repeat'].flatMap((arrayFormat) =>
    [false, true].map((allowDots) => ({ arrayFormat, allowDots })),
  )
  test.each(formats)('what qs writes with %j is read back', (options) =>
    fc.assert(
      fc.asyncProperty(fc.record({ where, tags: some(text) }), async (value) => {
        const { result } = await send(`/find?${qs.stringify(value, options)}`)
        expect(result).toEqual(JSON.parse(JSON.stringify(value)))
      }),
      { seed: 1, numRuns: 20 },
    ),
  )

  test.each([
    [qs.stringify({ ids: [1, 2] }, { arrayFormat: 'comma' }), { ids: [1, 2] }],
    [qs.stringify({ tags: [] }, { allowEmptyArrays: true }), { tags: [] }],
    [`${new URLSearchParams({ ids: [1, 2] as never })}`, { ids: [1, 2] }],
    ['tags=a,b', { tags: ['a,b'] }],
    ['ids[999999999]=2&ids[5]=1', { ids: [1, 2] }],
    ['where{}={"name":"x"}', { where: { name: 'x' } }],
    ['where[age]={"lt":5}', { where: { age: { lt: 5 } } }],
    ['where.rows.0.n=007&where.rows.0.on=True', { where: { rows: [{ n: 7, on: true }] } }],
    ['age[gte]=5&page[size]=9', { where: { age: { gte: 5 }, 'page[size]': 9 } }],
    [
      'labels[a.b]=1&labels[constructor]=2',
      { where: { labels: { 'a.b': '1', constructor: '2' } } },
    ],
    ['sizes[s]=1&at=1,2&level=2', { where: { sizes: [['s', 1]], at: [1, 2], level: 2 } }],
    ['pay.by=cash&pay.code=1', { where: { pay: { by: 'cash', code: 1 } } }],
    ['pay.by=card&pay.code=1', { where: { pay: { by: 'card', code: '1' } } }],
    ['since=2030-01-31', { where: { since: '2030-01-31T00:00:00.000Z' } }],
  ])('?%s is read', async (query, expected) => {
    expect((await send(`/find?${query}`)).result).toEqual(expected)
  })

  test.each([
    'tags%5B%5D=a+b&where%5Btags%5D%5B0%5D=x:y&where%5Brows%5D%5B0%5D%5Bn%5D=1&where%5Brows%5D%5B0%5D%5Bon%5D=true',
    'tags%5B%5D=a+b&where.tags.0=x:y&where.rows.0.n=1&where.rows.0.on=true',
  ])('what axios writes, by default and with `dots`, is read back: %#', async (query) => {
    const where = { tags: ['x:y'], rows: [{ n: 1, on: true }] }
    expect((await send(`/find?${query}`)).result).toEqual({ where, tags: ['a b'] })
  })

  test.each([
    ['where[name][x]=1', 'where.name'],
    ['where[name]=a&where[name]=b', 'where.name'],
    ['where[age]=1&where[age][lt]=2', 'where.age'],
    ['where[age]=1', 'where.age'],
    ['where[]=1', 'where'],
    ['ids[]=x', 'ids[0]'],
    ['ids[x]=1', 'ids[0]'],
    ['at[1]=1', 'where.at[0]'],
  ])('?%s is refused at %s', async (query, path) => {
    expect(await send(`/find?${query}`)).toMatchObject({ status: 400, data: [{ path }] })
  })

  test.each([
    ['where[__proto__][x]=1', 400],
    ['labels.__proto__=1', 400],
    ['__proto__.x=1', 400],
    ['where[constructor][prototype][x]=1', 200],
    [`where${'[not]'.repeat(21)}=1`, 400],
    ['ids[]=1&'.repeat(201), 413],
    [`ids=${'1,'.repeat(201)}1`, 413],
  ])('%# is bounded, and reaches no prototype', async (query, status) => {
    expect((await send(`/find?${query}`)).status).toBe(status)
    expect((await send('/f/find', urlEncoded(query))).status).toBe(status)
    expect('x' in {}).toBe(false)
  })
})

describe.each([urlEncoded, multipart])('a form, as %o', (encode) => {
  test('has its empty and missing fields read as the person meant them', async () => {
    const fields = 'name=&bio=&email=&age=&born=&rank=&billing.city=&billing.zip=&photo=&_csrf=x'
    expect((await send('/f/join', encode(fields))).result).toEqual({
      ...{ name: '', bio: '', rank: null, agrees: false },
      ...{ topics: [], mail: { weekly: false }, papers: [] },
    })
  })

  test('has its filled fields converted', async () => {
    const fields = 'name=1&age=.5&born=2030-01-31&rank=2&agrees=on&topics=a&mail[weekly]=1'
    expect((await send('/f/join', encode(fields))).result).toEqual({
      ...{ name: '1', age: 0.5, born: '2030-01-31T00:00:00.000Z', rank: 2, agrees: true },
      ...{ topics: ['a'], mail: { weekly: true }, papers: [] },
    })
  })

  test.each([
    ['news=false', false],
    ['news=false&news=on', true],
    ['news=true&news=false', true],
  ])('reads a hidden field beside a checkbox: %s', async (fields, news) => {
    expect((await send('/f/join', encode(`name=a&${fields}`))).result.news).toBe(news)
  })

  test.each([
    ['/f/flat', 'count=', 'count', /is required/],
    ['/f/flat', 'count=1&photo=a.png', 'photo', /enctype/],
    ['/f/join', 'name=a&born=2030-01-31T09:30', 'member.born', /has no time zone/],
    ['/f/join', 'name=a&billing.city=x&billing.zip=', 'member.billing.zip', /is required/],
  ])('%s refuses %s', async (path, fields, at, message) => {
    const { data } = await send(path, encode(fields))
    expect(data).toMatchObject([{ path: at, message: expect.stringMatching(message) }])
  })

  test('leaves empty optional fields out for a schema', async () => {
    expect((await send('/f/checked', encode('site=&age='))).result).toEqual({ ok: false })
  })
})

test('a form with method="get" is read as a form', async () => {
  const { result } = await send('/lamps?colour=red&watts=&lit=on&page=', {
    headers: { accept: 'text/html' },
  })
  expect(result).toEqual({ filter: { colour: 'red', lit: true } })
})

test.each(['papers', 'papers[]'])(
  'an unused file input %s leaves an optional list out',
  async (name) => {
    const unused: [string, File] = [name, new File([], '')]
    expect((await send('/f/attach', multipart('', unused))).result).toBe('none')
    const used: [string, File] = [name, new File(['1'], 'p')]
    expect((await send('/f/attach', multipart('', unused, used))).result).toBe(1)
  },
)

test('files go into nested fields, and an empty file with a name is kept', async () => {
  const files = multipart(
    'name=a',
    ['photo', new File([], 'p')],
    ['papers[]', new File(['1'], 'q')],
  )
  expect((await send('/f/join', files)).result).toMatchObject({ photo: 'p', papers: ['q'] })
})

test.each([true, false])(
  'a form is read behind express.urlencoded({ extended: %s })',
  async (extended) => {
    const host = await listen(
      express().use(express.urlencoded({ extended }), expressMiddleware(backend)),
    )
    const body = 'where[rows][0][n]=1&where[rows][0][on]=on&tags[]=a&ids=1&ids=2'
    const { result } = await send('/f/find', urlEncoded(body), host.origin)
    await host.close()
    expect(result).toEqual({ where: { rows: [{ n: 1, on: true }] }, tags: ['a'], ids: [1, 2] })
  },
)

describe.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['br', brotliCompressSync],
])('a body compressed with %s', (encoding, compress) => {
  async function compressed(init, length?: number) {
    const plain = new Response(init.body, init)
    const headers = { ...Object.fromEntries(plain.headers), 'content-encoding': encoding }
    return { headers, body: compress(await plain.arrayBuffer()).subarray(0, length) }
  }
  const upload = (size) => multipart('count=1', ['photo', new File([new Uint8Array(size)], 'p')])

  test('is read', async () => {
    for (const init of [json('POST', [1, false]), urlEncoded('count=1'), upload(5)]) {
      expect((await send('/f/flat', await compressed(init))).result.count).toBe(1)
    }
  })

  test('counts at its full size', async () => {
    const long = 'a'.repeat(limits.body)
    for (const init of [json('POST', [long]), urlEncoded(`a=${long}`), upload(limits.upload)]) {
      expect((await send('/f/flat', await compressed(init))).code).toBe('TOO_LARGE')
    }
  })

  test('is refused if it is cut short', async () => {
    for (const init of [json('POST', [1, false]), upload(5)]) {
      expect((await send('/f/flat', await compressed(init, 10))).code).toBe('BAD_REQUEST')
    }
  })
})
