import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { validate } from '@readme/openapi-parser'
import { createClient } from 'shrpc/client'
import { importTypes } from 'shrpc/specs'
import { afterAll, describe, expect, test } from 'vitest'
import { createProject } from '../../support/project.js'
import { listen } from '../../support/serve.js'
import { typeErrors } from '../../support/strict-tsc.js'

const project = createProject({
  'media.yaml': `
openapi: 3.0.3
paths:
  /cats/{id}#rename{ignored}:
    post: { $ref: rename.yaml }
  /cats:
    $ref: cats.yaml
    delete: { operationId: clear, responses: { 204: { description: Gone } } }
  /photo:
    put:
      operationId: setPhoto
      requestBody: { content: { image/png: {}, image/jpeg: {} } }
      responses: { 200: { content: { text/html: { schema: { type: string } } } } }
  /rows:
    post:
      operationId: addRows
      requestBody: { content: { text/csv: { schema: { type: string } } } }
      responses: { 200: { content: { application/x-ndjson: { schema: { type: object } } } } }
    get:
      operationId: download
      responses: { 200: { content: { '*/*': { schema: { type: string, format: binary } } } } }
  /notes:
    post:
      operationId: addNote
      requestBody: { content: { application/json: { schema: { $ref: '#/components/schemas/Note' } } } }
      responses: { 200: { content: { application/json: { schema: { $ref: '#/components/schemas/Note' } } } } }
    put:
      operationId: uploadNote
      requestBody: { content: { multipart/form-data: { schema: { $ref: '#/components/schemas/Upload' } } } }
components: { $ref: components.yaml }`.replaceAll("'#/components/", "'components.yaml#/"),
  'components.yaml': `
schemas:
  Note: { type: object, required: [scan], properties: { scan: { type: string, format: binary } } }
  Upload: { type: object, required: [scan], properties: { scan: { type: string, format: binary } } }
  Unused: { type: boolean }`,
  'rename.yaml': `
operationId: rename
parameters: { $ref: 'shared.yaml#/parameters' }
requestBody:
  required: true
  content: { application/json: { schema: { type: object, required: [name], properties: { name: { type: string } } } } }
responses: { $ref: 'shared.yaml#/responses' }`,
  'cats.yaml': `
parameters: [{ name: owner, in: query, required: yes, schema: { type: string } }]
get: { operationId: count, responses: { $ref: 'shared.yaml#/responses' } }`,
  'shared.yaml': `
parameters: [{ name: force, in: query, schema: { type: boolean } }]
responses: { 200: { content: { application/json: { schema: { type: number } } } } }`,
})
afterAll(project.remove)

const swaggerFile = join(import.meta.dirname, 'fixtures/store.swagger.yaml')
const [media, store] = [importTypes(project.path('media.yaml')), importTypes(swaggerFile)]
project.write({ 'media.ts': media.code, 'store.ts': store.code })

/** Answers with the first media type that the request accepts, and `reply` as the body. */
let reply = '1'
let request: { line: string; type?: string; body: string }
const api = await listen(async (incoming, response) => {
  const { method, url, headers } = incoming
  const body = (await incoming.toArray()).join('')
  request = { line: `${method} ${url}`, type: headers['content-type'], body }
  const type = headers.accept!.split(',')[0].replace('*/*', 'text/csv')
  response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(reply)
})
afterAll(api.close)

async function call(file: string, name: string, input?: object, answer = '1') {
  reply = answer
  const endpoints = await import(/* @vite-ignore */ pathToFileURL(project.path(file)).href)
  return createClient({})(endpoints[name], { url: api.origin })(input)
}

test('the endpoints have the types that the documents describe', () => {
  project.write({
    'usage.ts': `
      import * as media from './media.js'
      import * as store from './store.js'

      export const renamed: number = await media.rename({ path: { id: '1' }, body: { name: 'Tom' } })
      // @ts-expect-error
      await media.rename({ path: { id: '1' } })
      // @ts-expect-error
      await media.clear()
      export const page: string = await media.setPhoto({ body: new Blob([]) })
      export const files: Blob[] = [await media.addRows({ body: 'a,b' }), await media.download()]
      export const note: { scan: string } = await media.addNote({ body: { scan: '' } })
      export const upload: media.Upload = { scan: new Blob([]) }
      export const unused: media.Unused = true

      export const pets: store.Pet[] = await store.findPets({ query: { status: ['sold'], tags: 'a,b' } })
      // @ts-expect-error
      await store.findPets({ query: { status: ['lost'] } })
      await store.addPet({ body: { petType: 'Cat', name: 'Tom', lives: 9, owner: null } })
      // @ts-expect-error
      await store.addPet({ body: { petType: 'Cat', name: 'Tom' } })
      export const photo: Blob = await store.getPhoto({ path: { id: 1 } })
      await store.uploadPhoto({ path: { id: 1 }, body: new FormData() })
      export const token: string = await store.login({ body: new URLSearchParams() })`,
  })
  expect(typeErrors([project.path('usage.ts')])).toEqual([])
}, 120_000)

describe('OpenAPI 3', () => {
  test('warns only of the form, whose fields are not typed', () => {
    expect(media.warnings.map(({ pointer }) => pointer)).toEqual([
      '/paths/~1notes/put/requestBody/content/multipart~1form-data/schema',
    ])
  })

  test('follows a $ref to an operation, and sends the query of a path with a fragment', async () => {
    const input = { path: { id: 7 }, query: { force: true }, body: { name: 'Tom' } }
    expect(await call('media.ts', 'rename', input)).toBe(1)
    expect(request).toMatchObject({ line: 'POST /cats/7?force=true', body: '{"name":"Tom"}' })
  })

  test.each([
    ['', 'image/png'],
    ['image/jpeg', 'image/jpeg'],
    ['application/octet-stream', 'image/png'],
  ])('sends a Blob of type %j as %s, and returns declared HTML', async (type, sent) => {
    const body = new Blob(['pixels'], { type })
    expect(await call('media.ts', 'setPhoto', { body }, '<p>Saved')).toBe('<p>Saved')
    expect(request).toMatchObject({ type: sent, body: 'pixels' })
  })

  test.each(['{"a":1}\n{"a":2}\n', '{"a":1}'])(
    'sends CSV, and returns the NDJSON %j',
    async (lines) => {
      const result = await call('media.ts', 'addRows', { body: 'a,b' }, lines)
      expect(await result.text()).toBe(lines)
      expect(request).toMatchObject({ type: 'text/csv', body: 'a,b' })
    },
  )

  test('returns a download of any type as a Blob', async () => {
    expect(await call('media.ts', 'download', undefined, 'a,b')).toBeInstanceOf(Blob)
  })
})

describe('Swagger 2.0', () => {
  test('the fixture is valid, and warnings point into it', async () => {
    expect(await validate(swaggerFile)).toMatchObject({ valid: true })
    expect(store.warnings.map(({ pointer }) => pointer)).toEqual([
      '/paths/~1pets/get/parameters/1',
      '/paths/~1pets~1{id}~1photo/post/parameters/0',
      '/paths/~1login/post/parameters/0',
    ])
    expect(store.code).toContain("baseUrl: 'https://store.test/v2'")
  })

  test('the endpoints send what the document asks for', async () => {
    await call('store.ts', 'findPets', { query: { status: ['available', 'sold'], limit: 5 } })
    expect(request.line).toBe('GET /pets?status=available&status=sold&limit=5')
    await call('store.ts', 'addPet', { body: { name: 'Tom' } })
    expect(request).toMatchObject({ type: 'application/json', body: '{"name":"Tom"}' })
    const body = new URLSearchParams({ user: 'ann' })
    expect(await call('store.ts', 'login', { body }, '0123')).toBe('0123')
    expect(await call('store.ts', 'login', { body }, '123')).toBe('123')
  })
})
