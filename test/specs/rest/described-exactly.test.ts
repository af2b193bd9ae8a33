// Each kind of input and reply on a `@rest` route: it works, and the printed document says so.
import { createHmac } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { validate } from '@readme/openapi-parser'
import { afterAll, describe, expect, test } from 'vitest'
import { loadConfig, readDocumentedContract } from '../../../src/compiler/index.js'
import { printOpenApi } from '../../../src/specs/export/openapi.js'
import { compile } from '../../support/compile.js'
import { generateClient } from '../../support/generated-client.js'
import { serve } from '../../support/serve.js'
import { faultOf, toSeenReply } from './check-reply.js'

const { project, functions } = await compile({
  'src/a.shr.ts': `
    import { createHmac } from 'node:crypto'
    import { ShrError, validated } from 'shrpc'
    import { z } from 'zod'
    interface Lamp { watts: number; on: boolean; room?: { name: string } }
    interface Filter { shop?: string; tags?: string[]; where?: { name: string }; /** @hidden */ debug?: boolean }
    let runs = 0

    /** @rest GET /shops/{shop}/lamps */
    export async function list(shop: string, filter: Filter, limit = 20) { return { shop, filter, limit } }
    /** @rest GET /search */
    export async function search(query: { text: string }, labels: Record<string, string>) { return { query, labels } }
    /** @rest POST /lamps
     *  @status 201
     *  @idempotent */
    export async function add(options: { user?: string }, lamp: Lamp) { return { options, lamp, run: ++runs } }
    /** @rest GET /lamps/{id}
     *  @cache 60 */
    export async function get(id: number) {
      if (id === 1) return new ShrError('GONE', 'Sold', { status: 410, data: { on: new Date(0) } })
      if (id === 2) throw new ShrError('BROKEN', 'Broken', { status: 409 })
      return id === 0 ? undefined : { id }
    }
    /** @rest DELETE /lamps */
    export async function clear(ids?: number[]) { return ids ?? 'all' }
    /** @rest POST /members */
    export const join = validated(z.object({ email: z.email(), age: z.number().default(18) }), async (member) => member)
    /** @rest GET /members */
    export const members = validated(z.object({ page: z.coerce.number().min(1).default(1) }), async (query) => query)
    /** @rest PUT /photos/{id}
     *  @status 201 */
    export async function putPhoto(id: number, /** @accept image/png */ photo: File) { return photo }
    /** @rest POST /albums */
    export async function addAlbum(album: { title: string; cover: File }) { return [album.title, await album.cover.text()] }
    /** @rest POST /hooks/{source} */
    export async function hook(source: string, request: Request) {
      const signature = createHmac('sha256', source).update(await request.text()).digest('hex')
      if (signature !== request.headers.get('x-signature')) return new ShrError('FORGED', 'Forged', { status: 401 })
    }
    /** @rest POST /contact */
    export async function contact(form: FormData) {
      return new Response('Thanks', { status: 303, headers: { location: '/thanks/' + form.get('name') } })
    }`,
})
const { contract } = await readDocumentedContract(loadConfig({ root: project.root }))
const openapi = JSON.parse(JSON.stringify(printOpenApi(contract)))
const server = await serve({ functions })
afterAll(async () => (await server.close(), project.remove()))

/** Sends a request, and checks the reply against the document. */
async function send(line: string, body?: any, ownHeaders = {}) {
  const [method, path] = line.split(' ')
  const isJson = body?.constructor === Object
  const response = await fetch(server.url + path, {
    method,
    headers: { ...(isJson && { 'content-type': 'application/json' }), ...ownHeaders },
    body: isJson ? JSON.stringify(body) : body,
    redirect: 'manual',
  })
  const seen = await toSeenReply(method, response.url, response)
  if (method !== 'HEAD') expect(faultOf(openapi, seen)).toBeUndefined()
  const value = seen.type?.includes('json') && seen.text ? JSON.parse(seen.text) : seen.text
  return { status: seen.status, headers: response.headers, value }
}

function multipart(fields: object) {
  const form = new FormData()
  for (const [name, value] of Object.entries(fields)) form.append(name, value)
  return form
}

const lamp = { watts: 9, on: true }
const png = new File(['pixels'], 'a.png', { type: 'image/png' })
const problemAt = (path: string) => ({ data: [{ path }] })

test.each([
  ['GET /shops/a/lamps', undefined, 200, { shop: 'a', filter: {}, limit: 20 }],
  [
    'GET /shops/a/lamps/?shop=b&limit=5',
    undefined,
    200,
    { shop: 'a', filter: { shop: 'b' }, limit: 5 },
  ],
  [
    'GET /shops/a/lamps?tags[]=a&where[name]=5',
    undefined,
    200,
    { filter: { tags: ['a'], where: { name: '5' } } },
  ],
  ['GET /shops/a/lamps?limit=many', undefined, 400, problemAt('limit')],
  ['GET /search?text=a&env=dev', undefined, 200, { query: { text: 'a' }, labels: { env: 'dev' } }],
  ['GET /search?text=a', undefined, 200, { labels: {} }],
  ['GET /search', undefined, 400, problemAt('query.text')],
  ['POST /lamps?user=ada', lamp, 201, { options: { user: 'ada' }, lamp }],
  ['POST /lamps?watts=9', { on: true }, 400, problemAt('lamp.watts')],
  ['POST /lamps', { lamp }, 400, { code: 'INVALID_ARGUMENTS' }],
  [
    'POST /lamps',
    new URLSearchParams('watts=9&on=on&room.name=hall'),
    201,
    { lamp: { ...lamp, room: { name: 'hall' } } },
  ],
  ['POST /lamps', multipart({ watts: '9' }), 201, { lamp: { watts: 9, on: false } }],
  ['GET /lamps/0', undefined, 204, ''],
  ['GET /lamps/1', undefined, 410, { data: { on: '1970-01-01T00:00:00.000Z' } }],
  ['GET /lamps/2', undefined, 409, { code: 'BROKEN' }],
  ['DELETE /lamps?ids=1', undefined, 200, [1]],
  ['DELETE /lamps', { ids: [2] }, 200, [2]],
  ['POST /members', { email: 'ada@example.com' }, 200, { age: 18 }],
  ['POST /members', { email: 'ada' }, 400, problemAt('member.email')],
  ['GET /members', undefined, 200, { page: 1 }],
  ['GET /members?page=3', undefined, 200, { page: 3 }],
  ['GET /members?page=0', undefined, 400, problemAt('query.page')],
  ['PUT /photos/1', png, 201, 'pixels'],
  ['PUT /photos/1', multipart({ photo: png }), 201, 'pixels'],
  ['PUT /photos/1', new Blob(['a'], { type: 'text/html' }), 400, problemAt('photo')],
  ['POST /albums', multipart({ title: 'A', cover: png }), 200, ['A', 'pixels']],
  ['POST /contact', new URLSearchParams('name=ada'), 303, 'Thanks'],
  ['POST /contact', { name: 'ada' }, 415, { code: 'UNSUPPORTED_MEDIA_TYPE' }],
])('%s (%#)', async (line, body, status, value) => {
  expect(await send(line, body)).toMatchObject({ status, value })
})

test('a webhook checks a signature over the raw bytes', async () => {
  const body = '{ "paid":  true }'
  const signature = createHmac('sha256', 'shop').update(body).digest('hex')
  const headers = { 'content-type': 'application/json', 'x-signature': signature }
  expect((await send('POST /hooks/shop', body, headers)).status).toBe(204)
  expect((await send('POST /hooks/shop', '{"paid":true}', headers)).value.code).toBe('FORGED')
})

test('a body may be compressed', async () => {
  const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' }
  expect((await send('POST /lamps', gzipSync(JSON.stringify(lamp)), headers)).value.lamp).toEqual(
    lamp,
  )
})

test('HEAD has the status and the headers of GET', async () => {
  for (const path of ['/lamps/7', '/lamps/1', '/lamps/0']) {
    const [get, head] = [await send(`GET ${path}`), await send(`HEAD ${path}`)]
    const outline = ({ status, headers }) => [
      status,
      headers.get('content-type'),
      headers.get('etag'),
    ]
    expect([...outline(head), head.value]).toEqual([...outline(get), ''])
  }
})

test('a replay has the same status, and the query counts among the arguments', async () => {
  const key = { 'idempotency-key': 'k' }
  const first = await send('POST /lamps?user=ada', lamp, key)
  const second = await send('POST /lamps?user=ada', lamp, key)
  expect([second.status, second.value]).toEqual([201, first.value])
  expect(second.headers.get('idempotent-replayed')).toBe('true')
  expect((await send('POST /lamps?user=bob', lamp, key)).value.code).toBe('KEY_REUSED')
})

describe('the document', () => {
  const { paths } = openapi

  test('is valid', async () => {
    expect(await validate(structuredClone(openapi))).toMatchObject({ valid: true, warnings: [] })
  })

  test("lists an object's properties as query keys, with a schema's rules", () => {
    expect(paths['/shops/{shop}/lamps'].get.parameters).toMatchObject([
      { name: 'shop', in: 'path', required: true },
      { name: 'shop', in: 'query', required: false },
      { name: 'tags', schema: { type: 'array' } },
      { name: 'where', style: 'deepObject' },
      { name: 'limit', schema: { default: 20 } },
    ])
    expect(paths['/search'].get.parameters).toMatchObject([
      { name: 'text', required: true },
      { name: 'labels', explode: true, schema: { additionalProperties: { type: 'string' } } },
    ])
    expect(paths['/members'].get.parameters).toMatchObject([
      { name: 'page', required: false, schema: { minimum: 1 } },
    ])
  })

  test.each([
    ['post /lamps', ['application/json'], ['201', '400', '500']],
    ['get /lamps/{id}', [], ['200', '204', '304', '400', '410', '500']],
    ['put /photos/{id}', ['image/png', 'multipart/form-data'], ['201', '400', '500']],
    ['post /albums', ['multipart/form-data'], ['200', '400', '500']],
    ['post /hooks/{source}', ['*/*'], ['204', '400', '401', '500']],
    ['post /contact', ['multipart/form-data', 'application/x-www-form-urlencoded'], ['200', '500']],
  ])('%s takes %j, and answers %j', (line, types, statuses) => {
    const [method, path] = line.split(' ')
    const { requestBody, responses } = paths[path][method]
    expect(Object.keys(requestBody?.content ?? {})).toEqual(types)
    expect(Object.keys(responses)).toEqual([...statuses, 'default'])
  })

  test('is enough for another generator to write a working client', async ({ onTestFinished }) => {
    const { client, remove } = await generateClient(openapi, server.url)
    onTestFinished(remove)
    const filter = { tags: ['x', 'y'], where: { name: 'n' } }
    expect((await client.aList('a', filter)).data).toEqual({ shop: 'a', filter, limit: 20 })
    expect((await client.aSearch('t', { labels: { env: 'dev' } })).data.labels).toEqual({
      env: 'dev',
    })
    expect(await client.aAdd(lamp, { user: 'ada' })).toMatchObject({ status: 201, data: { lamp } })
    expect((await client.aAddAlbum({ title: 'A', cover: png })).data).toEqual(['A', 'pixels'])
  })
})
