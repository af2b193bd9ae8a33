import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { importTypes } from 'shrpc/specs'
import { createClient } from 'shrpc/client'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { createProject } from '../../support/project.js'
import { listen } from '../../support/serve.js'
import { typeErrors } from '../../support/strict-tsc.js'

const fixture = (name: string) => join(import.meta.dirname, 'fixtures', name)
const pets = importTypes(fixture('pets.openapi.yaml'))
const lights = importTypes(fixture('lights.asyncapi-2.yaml'))
const chat = importTypes(fixture('chat.asyncapi-3.json'))
const project = createProject({
  'pets.ts': pets.code,
  'lights.ts': lights.code,
  'chat.ts': chat.code,
})
afterAll(project.remove)

test('writes types and endpoints for OpenAPI', async () => {
  await expect(pets.code).toMatchFileSnapshot('__snapshots__/pets.ts')
  expect(pets.warnings.map((warning) => warning.pointer)).toEqual([
    '/paths/~1pets/get/parameters/2',
  ])
  const { code } = importTypes(fixture('pets.openapi.yaml'), { endpoints: false })
  expect(code).toContain('export interface Cat')
  expect(code).not.toContain('endpoint')
})

test('warns of a payload that is not JSON Schema', () => {
  expect(lights.warnings.map((warning) => warning.pointer)).toEqual([
    '/channels/lights~1{id}/subscribe/message/oneOf/1/schemaFormat',
  ])
  expect(chat.warnings).toEqual([])
})

test('the types pass strict tsc, and refuse what the documents refuse', () => {
  project.write({
    'usage.ts': `
      import { $ } from 'shrpc'
      import { addPet, getPetsById, health, type Cat, type Pet } from './pets.js'
      import type { Dim, MeasureMessage, MeasureMessageHeaders } from './lights.js'
      import type { Left, Said } from './chat.js'

      export const pet: Pet = await $(addPet)({ body: { name: 'Tom', kind: 'cat', mother: null } })
      export const born: string | undefined = pet.born
      export const isUp: boolean = await $(health)()
      // @ts-expect-error
      await $(getPetsById)({ path: { id: '1' } })
      // @ts-expect-error
      export const cat: Cat = { id: 1, name: 'Rex', kind: 'dog' }
      export const all: [Dim, MeasureMessage, MeasureMessageHeaders, Said, Left] =
        [{ to: 1 }, { lumens: 1 }, { trace: '' }, { text: '' }, 'bye']
      // @ts-expect-error
      export const dim: Dim = {}
      // @ts-expect-error
      export const left: Left = 'hello'`,
  })
  expect(typeErrors([project.path('usage.ts')])).toEqual([])
})

test('the endpoints call the API', async () => {
  const api = await listen(async (request, response) => {
    const { method, url, headers } = request
    const body = (await request.toArray()).join('')
    response.setHeader('content-type', 'application/json')
    response.end(JSON.stringify([`${method} ${url}`, headers['x-trace'] ?? body]))
  })
  onTestFinished(api.close)
  const client = await import(/* @vite-ignore */ pathToFileURL(project.path('pets.ts')).href)
  const call = (name: string, input: object) =>
    createClient({})(client[name], { url: api.origin })(input)

  expect(
    await call('listPets', { query: { tag: ['a', 'b'] }, headers: { 'X-Trace': 't' } }),
  ).toEqual(['GET /pets?tag=a&tag=b', 't'])
  expect(await call('addPet', { body: { name: 'Tom' } })).toEqual(['POST /pets', '{"name":"Tom"}'])
  expect(await call('getPetsById', { path: { id: 7 } })).toEqual(['GET /pets/7', ''])
})

test('an endpoint is typed so that it sends what the document asks for', async () => {
  project.write({
    'users.yaml': `
openapi: 3.0.3
paths:
  /user:
    patch:
      parameters:
        - { name: ids, in: query, explode: false, schema: { $ref: '#/components/schemas/Ids' } }
        - { name: if, in: query, style: deepObject, schema: { properties: { age: { type: number } } } }
      requestBody:
        content: { application/merge-patch+json: { schema: { $ref: '#/components/schemas/User' } } }
      responses:
        200: { content: { application/json: { schema: { $ref: '#/components/schemas/User' } } } }
components:
  schemas:
    Ids: { type: array, items: { type: number } }
    User: { required: [pin], properties: { pin: { type: string, writeOnly: true }, seen: {} } }`,
  })
  const { code, warnings } = importTypes(project.path('users.yaml'))
  expect(warnings.map((warning) => warning.pointer)).toEqual([
    '/paths/~1user/patch/parameters/0/explode',
  ])
  const headers = { 'content-type': 'application/merge-patch+json' }
  const input = { query: { ids: '1,2', if: { 'if[age]': 3 } }, headers, body: { pin: '' } }
  project.write({
    'users.ts': code,
    'patch.ts': `
      import { patchUser } from './users.js'
      const user = await patchUser(${JSON.stringify(input)})
      // @ts-expect-error
      export const pin = user.pin
      // @ts-expect-error
      await patchUser({ body: { pin: '' } })`,
  })
  expect(typeErrors([project.path('patch.ts')])).toEqual([])

  const api = await listen(({ url, headers }, response) =>
    response.end(JSON.stringify([decodeURIComponent(url!), headers['content-type']])),
  )
  onTestFinished(api.close)
  const client = await import(/* @vite-ignore */ pathToFileURL(project.path('users.ts')).href)
  expect(await createClient({})(client.patchUser, { url: api.origin })(input)).toEqual([
    '/user?ids=1,2&if[age]=3',
    headers['content-type'],
  ])
}, 120_000)

test('a remote $ref is an error, and is never fetched', async () => {
  let requests = 0
  const { origin, close } = await listen((_, response) =>
    response.end(`{ "const": ${++requests} }`),
  )
  onTestFinished(close)
  project.write({ 'remote.json': JSON.stringify({ $ref: `${origin}/a.json` }) })
  expect(() => importTypes(project.path('remote.json'))).toThrow(/#\/\$ref: http.* fetches nothing/)
  expect(() => importTypes(`${origin}/a.json`)).toThrow('fetches nothing')
  expect(await (await fetch(origin)).json()).toEqual({ const: 1 })
})

test.each([
  ['swagger: "1.2"', 'shrpc reads Swagger 2.0'],
  ['openapi: 4.0.0', 'shrpc reads OpenAPI 3.0 and 3.1'],
  ['asyncapi: 1.2.0', 'shrpc reads AsyncAPI 2 and 3'],
  ['openapi: 3.1.0\npaths: [a]', '#/paths: This must be an object'],
])('refuses %j', (text, message) => {
  project.write({ 'other.yaml': text })
  expect(() => importTypes(project.path('other.yaml'))).toThrow(message)
})

test('an operation that opens a WebSocket gets a warning, and no endpoint', () => {
  const get = { operationId: 'chat', responses: { 101: { description: 'Open' } } }
  project.write({
    'socket.json': JSON.stringify({ openapi: '3.1.0', paths: { '/chat': { get } } }),
  })
  const { code, warnings } = importTypes(project.path('socket.json'))
  expect(warnings.map((warning) => warning.pointer)).toEqual(['/paths/~1chat/get'])
  expect(code).not.toContain('chat')
})
