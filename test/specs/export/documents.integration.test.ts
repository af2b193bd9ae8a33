import { Parser } from '@asyncapi/parser'
import { validate } from '@readme/openapi-parser'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { printAsyncApi } from '../../../src/specs/export/asyncapi.js'
import { printOpenApi } from '../../../src/specs/export/openapi.js'
import { importTypes } from '../../../src/specs/index.js'
import { ajvCheck } from '../../support/ajv.js'
import { generateClient } from '../../support/generated-client.js'
import { serve } from '../../support/serve.js'
import { buildShop } from '../shop.js'

const servers = [
  { url: 'https://{region}.shop.test/api', variables: { region: { default: 'eu' } } },
  '/api',
]
const shop = await buildShop({ servers })
const { openapi, asyncapi } = shop
afterAll(shop.project.remove)

const plain = (document: object) => JSON.parse(JSON.stringify(document))
const nothing = { functions: [], definitions: {}, codecs: {} }

describe('OpenAPI', () => {
  test('is accepted by @readme/openapi-parser', async () => {
    for (const document of [openapi, printOpenApi(shop.contract), printOpenApi(nothing)]) {
      expect(await validate(plain(document))).toMatchObject({ valid: true, warnings: [] })
    }
  })

  test('has an operation for every function', () => {
    const operations = Object.values(openapi.paths).flatMap((pathItem) =>
      Object.values<any>(pathItem),
    )
    expect(operations).toHaveLength(Object.keys(shop.functions).length)
  })

  test("takes a summary from the comment's first line, or else the function's name", () => {
    expect(openapi.paths['/shop/talk'].get.summary).toBe('Chats in a room.')
    expect(asyncapi.channels.shopTalk.summary).toBe('Chats in a room.')
    expect(openapi.paths['/shop/ping'].post.summary).toBe('shop/ping')
  })

  test('describes @route, @guard, @idempotent, @cache and @deprecated', () => {
    const { get, put } = openapi.paths['/items/{name}']
    expect(put).toMatchObject({
      deprecated: true,
      security: [{ admin: [] }],
      parameters: [
        { name: 'name', in: 'path' },
        { name: 'Idempotency-Key', required: false },
      ],
    })
    expect(Object.keys(put.responses)).toEqual(['200', '400', '403', '500', 'default'])
    expect(Object.keys(get.responses)).toEqual(['200', '304', '400', '410', '500', 'default'])
    expect(get.security).toBeUndefined()
    expect(get.responses[200].headers).toHaveProperty('ETag')
  })

  test('refers to a recursive type by name', () => {
    expect(openapi.components.schemas.Item.properties.parts.items).toEqual({
      $ref: '#/components/schemas/Item',
    })
  })
})

describe("another generator's client", () => {
  let backend: Awaited<ReturnType<typeof serve>>
  let generated: Awaited<ReturnType<typeof generateClient>>
  const item = { name: 'pen', added: '1970-01-01T00:00:00.000Z' }
  // Objects travel as JSON files too, and this one must stay a file.
  const photo = new File(['pixels'], 'a.png', { type: 'application/json' })
  let isAdmin = true

  beforeAll(async () => {
    backend = await serve({ functions: shop.functions, guards: { admin: () => isAdmin } })
    generated = await generateClient(openapi, backend.url)
  })
  afterAll(async () => {
    await backend.close()
    generated.remove()
  })

  /** Calls through the client, and holds the reply to the schema published for its status. */
  async function call(id: string, ...args: unknown[]) {
    const { status, data } = await generated.client[id](...args)
    const { responses } = Object.values(openapi.paths)
      .flatMap((pathItem) => Object.values<any>(pathItem))
      .find((operation) => operation.operationId === id)
    const text = JSON.stringify({
      ...responses[status].content['application/json'].schema,
      $defs: openapi.components.schemas,
    })
    const fits = ajvCheck(JSON.parse(text.replaceAll('#/components/schemas/', '#/$defs/')))
    expect([fits(data), fits({ ...data, isOk: !data.isOk })], JSON.stringify(data)).toEqual([
      true,
      false,
    ])
    return data.isOk ? data.result : `${status} ${data.code}`
  }

  test('has envelopes that narrow by isOk', () => {
    const usage = `
      import type { Failure } from './client.js'
      export const read = (reply: Failure | { isOk: true; result: 1 }) => (reply.isOk ? reply.result : reply.code)`
    expect(generated.typeErrors(usage)).toEqual([])
  }, 120_000)

  test('calls by name and by route', async () => {
    expect(await call('shopAdd', { a: 2, b: 3 })).toBe(5)
    expect(await call('shopPing')).toBeUndefined()
    expect(await call('shopLoad', 'pen')).toEqual(item)
    expect(await call('shopSave', 'a b', { item })).toEqual({ id: 'a b', item })
    expect(await call('shopSearch', ['1', 'b'], { from: 2 }, { limit: 3 })).toEqual({
      tags: ['1', 'b'],
      range: { from: 2 },
      limit: 3,
    })
  })

  test('gets each error under its status', async () => {
    expect(await call('shopLoad', 'gone')).toBe('410 GONE')
    expect(await call('shopLoad', 'odd')).toBe('400 ODD')
    expect(await call('shopAdd', { a: 'x' })).toBe('400 INVALID_ARGUMENTS')
    isAdmin = false
    expect(await call('shopSave', 'a', { item })).toBe('403 FORBIDDEN')
  })

  test('uploads and downloads', async () => {
    expect(await call('shopUpload', { photo, caption: '7', size: { width: 2 } })).toEqual([
      'a.png',
      'pixels',
      '7',
      2,
    ])
    const args = { '@args': { note: { photo: '0' } }, '@revive': { note: { photo: 'File' } } }
    expect(await call('shopAttach', { '@args': JSON.stringify(args), 0: photo })).toBe('pixels')
    const { headers } = await generated.client.shopDownload()
    expect(headers.get('content-disposition')).toContain('a.txt')
    expect(Object.keys(openapi.paths['/shop/download'].post.responses[200].content)).toEqual([
      'application/octet-stream',
    ])
  })

  test('has typed arguments, results and errors', () => {
    const usage = `
      import { shopAdd, shopLoad } from './client.js'
      const reply = await shopLoad('pen')
      export const name: string = 'data' in reply && reply.data.isOk ? reply.data.result.name : ''
      export const gone: Extract<typeof reply, { status: 410 }>['data']['data'] = { on: '' }
      // @ts-expect-error
      shopAdd({ a: '1' })`
    expect(generated.typeErrors(usage)).toEqual([])
  })
})

describe('AsyncAPI', () => {
  test('is accepted by @asyncapi/parser', async () => {
    const flows = { clientCredentials: { tokenUrl: 'https://shop.test/token', scopes: {} } }
    const withOAuth = printAsyncApi(shop.contract, {
      securitySchemes: { admin: { type: 'oauth2', flows } },
    })
    for (const printed of [asyncapi, withOAuth, printAsyncApi(nothing)]) {
      const { document, diagnostics } = await new Parser().parse(JSON.stringify(printed))
      expect(diagnostics.filter((diagnostic) => diagnostic.severity <= 1)).toEqual([])
      expect(document.version()).toBe('3.0.0')
    }
  })

  test('has the configured servers, for each transport', () => {
    const secure = { host: '{region}.shop.test', pathname: '/api', variables: servers[0].variables }
    expect(asyncapi.info.version).toBe('2.0.0')
    expect(asyncapi.servers).toMatchObject({
      https: { ...secure, protocol: 'https' },
      wss: { ...secure, protocol: 'wss' },
      ws: { host: '{host}', variables: { host: { default: 'localhost' } } },
    })
    expect(asyncapi.channels.shopTalk.servers).toEqual([
      { $ref: '#/servers/wss' },
      { $ref: '#/servers/ws' },
    ])
  })

  test("names each member of a stream's union", () => {
    const { address, parameters, messages } = asyncapi.channels.shopWatch
    expect(address).toBe('/shelves/{shelf}')
    expect(parameters.shelf.enum.sort()).toEqual(['low', 'top'])
    expect(Object.keys(messages)).toEqual(['moved', 'sold'])
    expect(messages.moved.payload).toEqual({ $ref: '#/components/schemas/Moved' })
    expect(asyncapi.operations['shopWatch.send']).toMatchObject({
      security: [{ $ref: '#/components/securitySchemes/admin' }],
      bindings: { http: { method: 'GET', query: { properties: { since: { type: 'number' } } } } },
    })
  })

  test('keeps what a channel sends apart from what it receives', () => {
    const { messages, bindings } = asyncapi.channels.shopTalk
    const of = (action: string) =>
      asyncapi.operations[`shopTalk.${action}`].messages
        .map((link) => messages[link.$ref.split('/').at(-1)])
        .map(
          (message) =>
            `${message.name} ${message.contentType} ${message.payload.required ?? message.payload.format}`,
        )
    expect(of('send')).toEqual(['say application/json type,by'])
    expect(of('receive').sort()).toEqual([
      'bytes application/octet-stream binary',
      'say application/json type,text',
    ])
    expect(bindings.ws.query.required).toEqual(['room'])
  })
})

describe('a function with several guards', () => {
  const scheme = (name: string) => ({ type: 'apiKey', in: 'header', name })
  const api = {
    securitySchemes: { admin: scheme('a'), 'team.member': scheme('b'), paid: scheme('c') },
  }
  const guardedBy = (...guards: string[]) => ({
    ...shop.contract,
    functions: shop.contract.functions.map((fn) => ({ ...fn, guards })),
  })
  const names = (references) => references.map(({ $ref }) => $ref.split('/').at(-1))

  test('requires them all in OpenAPI', () => {
    const { paths } = plain(printOpenApi(guardedBy('admin', 'paid'), api))
    expect(paths['/shop/add'].post.security).toEqual([{ admin: [], paid: [] }])
  })

  test('requires one on the operation and one on the server in AsyncAPI, and names them all', async () => {
    const printed = plain(printAsyncApi(guardedBy('admin', 'team.member', 'paid'), api))
    const { diagnostics } = await new Parser().parse(JSON.stringify(printed))
    expect(diagnostics.filter(({ severity }) => severity <= 1)).toEqual([])

    for (const id of ['shopWatch', 'shopTalk']) {
      const operation = printed.operations[`${id}.send`]
      const [server, ...others] = names(printed.channels[id].servers)
      expect(others).toEqual([])
      expect(names(operation.security)).toEqual(['admin'])
      expect(names(printed.servers[server].security)).toEqual(['team.member'])
      expect(names(operation['x-security-all-of'])).toEqual(['admin', 'team.member', 'paid'])
      expect(printed.channels[id].description).toContain('must all pass')
    }
  })
})

test.each(['openapi', 'asyncapi'])('shrpc types reads our own %s', (format) => {
  shop.project.write({ 'spec.json': JSON.stringify(shop[format]) })
  expect(importTypes(shop.project.path('spec.json')).code).toContain('parts?: Item[]')
})
