import { pathToFileURL } from 'node:url'
import { $, configure, endpoint, ShrError } from 'shrpc'
import { batch, createClient, retry } from 'shrpc/client'
import { createBackend } from 'shrpc/server'
import { importTypes } from 'shrpc/specs'
import { afterAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { createProject } from '../../support/project.js'
import { listen } from '../../support/serve.js'

vi.setConfig({ testTimeout: 60_000 })

type Reply = [status: number, type: string, body: string]
const json = 'application/json'
const seen: { method; url; headers; body: string }[] = []
const replies: (Reply | 'never')[] = []

const api = await listen(async (request, response) => {
  const { method, url, headers } = request
  seen.push({ method, url, headers, body: `${Buffer.concat(await request.toArray())}` })
  const reply = replies.shift() ?? [200, json, '{}']
  if (reply !== 'never') response.writeHead(reply[0], { 'content-type': reply[1] }).end(reply[2])
})
afterAll(api.close)
beforeEach(() => void (seen.length = replies.length = 0))

const baseUrl = `${api.origin}/v1/`
const declare = (method, path = '/pets') => endpoint<any, any>({ method, path, baseUrl })
const [getPets, addPet, getPet] = [declare('GET'), declare('POST'), declare('GET', '/pets/{id}')]

test('is called directly or through $, and returns plain JSON', async () => {
  const reply = { isOk: false, at: '2020-01-01T00:00:00.000Z', revive: { at: 'Date' } }
  replies.push([200, json, JSON.stringify(reply)])
  expect(await getPet({ path: { id: 7 } })).toEqual(reply)
  await $(getPets)()
  await $(getPets, { url: `${api.origin}/v2` })()
  expect(seen.map((request) => request.url)).toEqual(['/v1/pets/7', '/v1/pets', '/v2/pets'])
})

test.each([
  ['a/b?c#d', 'a%2Fb%3Fc%23d'],
  ['../x', '..%2Fx'],
  ['%2e%2e', '%252e%252e'],
  ['a\\b {id} $&', 'a%5Cb%20%7Bid%7D%20%24%26'],
  [0, '0'],
  [[1, 'a,b'], '1,a%2Cb'],
])('the path value %j stays one segment', async (id, segment) => {
  await getPet({ path: { id } })
  expect(seen[0].url).toBe(`/v1/pets/${segment}`)
})

test('writes the query and the headers', async () => {
  const query = {
    tag: ['a', 'b&c'],
    no: undefined,
    nil: null,
    on: false,
    at: new Date(0),
    page: { size: 1n },
  }
  await $(getPets, { headers: { 'x-a': 'option', 'x-b': 'option' } })({
    query,
    headers: { 'X-A': 5, 'x-none': undefined },
  })
  expect(seen[0].url).toBe(
    '/v1/pets?tag=a&tag=b%26c&on=false&at=1970-01-01T00%3A00%3A00.000Z&size=1',
  )
  expect(seen[0].headers).toMatchObject({ 'x-a': '5', 'x-b': 'option' })
  expect(seen[0].headers).not.toHaveProperty('x-none')
})

test.each([
  ['/pets#list', baseUrl, '/v1/pets?page=2'],
  ['/pets?sort=name#list', baseUrl, '/v1/pets?sort=name&page=2'],
  ['/#Action=List', baseUrl, '/v1/?page=2'],
  ['/pets', `${baseUrl}?key=k#docs`, '/v1/pets?key=k&page=2'],
])('sends the query for the path %s under %s', async (path, base, url) => {
  await endpoint<any>({ method: 'GET', path, baseUrl: base })({ query: { page: 2 } })
  expect(seen[0].url).toBe(url)
})

const form = new FormData()
form.set('a', 'in a form')

test.each([
  [{ at: new Date(0), no: undefined }, json, '{"at":"1970-01-01T00:00:00.000Z"}'],
  ['text', json, '"text"'],
  [null, json, 'null'],
  [new URLSearchParams({ a: 'b c' }), 'application/x-www-form-urlencoded', 'a=b+c'],
  [new Blob(['bytes'], { type: 'image/png' }), 'image/png', 'bytes'],
  [form, 'multipart/form-data; boundary=', expect.stringContaining('in a form')],
])('sends the body %o', async (body, type, sent) => {
  await addPet({ body })
  expect(seen[0]).toMatchObject({ method: 'POST', body: sent })
  expect(seen[0].headers['content-type']).toContain(type)
})

test.each([
  ...['', '.', '..', undefined, null, {}, '\ud800'].map((id) => [{ path: { id } }, getPet]),
  [undefined, getPet],
  [{ body: {} }, getPets],
  [{ query: { a: [{}] } }, getPets],
  [{ headers: { a: 'one\r\ntwo: 2' } }, getPets],
  ...[1n, new Map(), new Set(), new Blob([]), new Uint8Array(1)].map((a) => [
    { body: { a } },
    addPet,
  ]),
] as any)('refuses %o, and sends nothing', async (input, route) => {
  expect((await $.safe(route)(input)).error).toMatchObject({ code: 'BAD_REQUEST', status: 0 })
  expect(seen).toEqual([])
})

test.each<[Reply, unknown]>([
  [[204, 'image/png', ''], undefined],
  [[200, json, ''], undefined],
  [[200, 'application/hal+json', 'null'], null],
  [[201, 'text/plain', 'Created'], 'Created'],
  [[200, 'application/x-amz-json-1.1', '[]'], []],
  [[200, 'image/png', 'bytes'], expect.any(Blob)],
  [[200, 'application/x-ndjson', '1\n2'], expect.any(Blob)],
  [[200, 'application/jsonl', '1'], expect.any(Blob)],
  [[200, 'application/geo+json-seq', '\x1e1'], expect.any(Blob)],
])('reads the reply %j', async (reply, result) => {
  replies.push(reply)
  expect(await getPets()).toEqual(result)
})

test.each<[Reply, string, unknown]>([
  [[404, 'application/problem+json', '{"title":"None"}'], 'HTTP_ERROR', { title: 'None' }],
  [[502, 'text/html', '<p>Down'], 'HTTP_ERROR', '<p>Down'],
  [[200, 'text/html', '<p>Sign in'], 'BAD_REPLY', undefined],
  [[200, json, '{"cut'], 'BAD_REPLY', undefined],
])('the reply %j fails with %s', async (reply, code, data) => {
  replies.push(reply)
  const error = await getPets().catch((reason) => reason)
  expect(error).toBeInstanceOf(ShrError)
  expect(error).toMatchObject({ code, status: reply[0], data })
})

test('does not use the url, headers or credentials configured for our own backend', async () => {
  const calls = []
  const ours = {
    url: `${api.origin}/ours`,
    headers: { authorization: 'secret' },
    credentials: 'include' as const,
    middleware: [(call, next) => (calls.push([call.external, call.credentials]), next())],
  }
  configure(ours)
  onTestFinished(() =>
    configure({ url: undefined, headers: {}, credentials: undefined, middleware: [] }),
  )
  await getPets()
  await createClient(ours)(getPets)()
  await $(getPets, { credentials: 'omit' })()
  expect(JSON.stringify(seen)).not.toMatch(/secret|ours/)
  expect(calls).toEqual([
    [true, undefined],
    [true, undefined],
    [true, 'omit'],
  ])
})

test('goes over the network even with the in-process client of a server render', async () => {
  const client = createClient(createBackend({ functions: {} }).local(() => ({})))
  replies.push([200, json, '"from the API"'])
  expect(await client(getPets)()).toBe('from the API')
})

test('a GET is retried and a POST is not; neither is batched', async () => {
  const client = createClient({ middleware: [retry({ delay: 1 }), batch()] })
  replies.push([503, json, ''], [200, json, '1'], [503, json, ''])
  expect(await client(getPets)()).toBe(1)
  await expect(client(addPet)({ body: 1 })).rejects.toMatchObject({ status: 503 })
  await Promise.all([client(addPet)({ body: 2 }), client(addPet)({ body: 2 })])
  expect(seen.map((request) => request.body)).toEqual(['', '', '1', '2', '2'])
})

test('can be cancelled', async () => {
  replies.push('never')
  const controller = new AbortController()
  const outcome = $.safe(getPets, { signal: controller.signal })()
  await expect.poll(() => seen).toHaveLength(1)
  controller.abort()
  expect((await outcome).error.code).toBe('ABORTED')
})

test('an endpoint generated from an OpenAPI document sends every part of its input', async () => {
  const content = { [json]: { schema: { type: 'object' } } }
  const parameter = (name, place, schema) => ({ name, in: place, required: true, schema })
  const put = {
    operationId: 'savePet',
    parameters: [
      parameter('pet-id', 'path', { type: 'integer' }),
      parameter('tag', 'query', { type: 'array', items: { type: 'string' } }),
      parameter('X-Key', 'header', { type: 'string' }),
    ],
    requestBody: { content },
    responses: { 200: { description: '', content } },
  }
  const document = {
    openapi: '3.1.0',
    servers: [{ url: baseUrl }],
    paths: { '/pets/{pet-id}': { put } },
  }
  const project = createProject({ 'api.json': JSON.stringify(document) })
  onTestFinished(project.remove)
  project.write({ 'api.ts': importTypes(project.path('api.json')).code })
  const { savePet } = await import(/* @vite-ignore */ pathToFileURL(project.path('api.ts')).href)

  const input = { path: { 'pet-id': 1 }, query: { tag: ['a', 'b'] }, headers: { 'X-Key': 'k' } }
  expect(await $(savePet)({ ...input, body: { name: 'Rex' } })).toEqual({})
  expect(seen).toMatchObject([
    {
      method: 'PUT',
      url: '/v1/pets/1?tag=a&tag=b',
      headers: { 'x-key': 'k' },
      body: '{"name":"Rex"}',
    },
  ])
})
