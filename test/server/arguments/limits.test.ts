import { Readable } from 'node:stream'
import fc from 'fast-check'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { openRequest, rawRequest } from '../../support/raw-request.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/l.shr.ts': `
    export async function take(_value: unknown) {}
    export async function typed(value: { at?: Date; rows: { id: number }[] }) { return value }
    export async function big(_value: bigint) {}
    export async function many(...all: number[]) { return all.length }
    export async function files(all: File[]) { return all.length }`,
})
const api = await stubs('src/l.shr.ts')
const server = await serve({ functions })
const { url, post, $ } = server
afterAll(async () => (await server.close(), project.remove()))

async function limited(limits) {
  const own = await serve({ functions, limits })
  onTestFinished(own.close)
  return own
}

const json = { 'content-type': 'application/json' }
const form = { 'content-type': 'multipart/form-data; boundary=x' }
const MiB = 1024 * 1024

test('the defaults are the documented ones', () => {
  expect(server.backend.limits).toMatchObject({
    body: 4 * MiB,
    depth: 128,
    batch: 100,
    upload: 100 * MiB,
    parts: 1000,
    bigintDigits: 4096,
    bodyTimeout: 30_000,
  })
})

test('body: counts bytes, not characters, with or without Content-Length', async () => {
  const atLimit = `["${'é'.repeat(2 * MiB - 2)}"]`
  expect((await post('/l/take', atLimit)).status).toBe(200)
  expect((await rawRequest(`${url}/l/take`, json, atLimit)).status).toBe(200)
  expect((await post('/l/take', `${atLimit} `)).status).toBe(413)
  expect((await rawRequest(`${url}/l/take`, json, `${atLimit} `)).status).toBe(413)
})

test('body: a chunked one is refused while it is still being sent', async () => {
  const { outgoing, reply } = openRequest(`${url}/l/take`, json)
  outgoing.write(Buffer.alloc(4 * MiB + 1, ' '))
  expect((await reply).body.err).toContain('limits.body')
})

test.each([
  [128, 200],
  [129, 400],
])('depth: %d levels get %d, on every way in', async (depth, status) => {
  const value = JSON.parse('{"a":'.repeat(depth) + '1' + '}'.repeat(depth))
  expect((await post('/l/take', [value])).status).toBe(status)
  expect((await post('/l/take', { '@args': { _value: value } })).status).toBe(status)
  expect((await post('/', { name: 'l/take', args: [value] })).status).toBe(status)
})

test.each([
  [100, 200],
  [101, 413],
])('batch: %d calls get %d', async (size, status) => {
  expect((await post('/', Array(size).fill({ name: 'l/take', args: [1] }))).status).toBe(status)
})

test.each([
  [4096, true],
  [4097, false],
])('bigintDigits: %d digits pass: %s', async (digits, isOk) => {
  const text = '9'.repeat(digits)
  expect((await post('/l/big', [text])).body.isOk).toBe(isOk)
  expect((await $.safe(api.big)(-BigInt(text))).isOk).toBe(isOk)
  expect((await $.safe(api.take)([BigInt(text)])).isOk).toBe(isOk)
})

test('upload: counts the whole form as it is read', async () => {
  const body = (size) =>
    `--x\r\nContent-Disposition: form-data; name="all"; filename="a"\r\n\r\n${'a'.repeat(size)}\r\n--x--\r\n`
  const own = await limited({ upload: body(5000).length })
  expect((await rawRequest(`${own.url}/l/files`, form, body(5000))).body.result).toBe(1)
  expect((await rawRequest(`${own.url}/l/files`, form, body(5001))).body.err).toContain(
    'limits.upload',
  )
})

test('parts: counts files and text', async () => {
  const own = await limited({ parts: 4 })
  const files = (count) => own.$.safe(api.files)(Array(count).fill(new File(['a'], 'a')))
  expect((await files(3)).result).toBe(3)
  expect((await files(4)).error.message).toContain('limits.parts')
})

test.each([
  [json, '[1', ']'],
  [form, '--x\r\nContent-Disposition: form-data; name="_value"\r\n\r\n1', '\r\n--x--\r\n'],
])('bodyTimeout: a body of %o may be slow, but not stall', async (headers, first, last) => {
  const slow = openRequest(`${url}/l/take`, headers)
  slow.outgoing.write(first)
  const stalled = openRequest(`${(await limited({ bodyTimeout: 50 })).url}/l/take`, headers)
  stalled.outgoing.write(first)
  expect(await stalled.reply).toMatchObject({ status: 408, body: { code: 'BODY_TIMEOUT' } })
  slow.outgoing.end(last)
  expect((await slow.reply).status).toBe(200)
})

test('a rest parameter takes 10,000 arguments and no more', async () => {
  expect((await post('/l/many', Array(10_000).fill(1))).body.result).toBe(10_000)
  expect((await post('/l/many', Array(500_000).fill(1))).body.code).toBe('INVALID_ARGUMENTS')
})

test.each([
  ['bytes that are not UTF-8', json, Buffer.from('["\xe9"]', 'latin1'), 400],
  ['a byte-order mark', json, '\ufeff[1]', 200],
  ['a UTF-8 charset', { 'content-type': 'Application/JSON; charset=UTF-8' }, '[1]', 200],
  ['another charset', { 'content-type': 'application/json; charset=utf-16' }, '[1]', 415],
  ['a body with an unknown encoding', { ...json, 'content-encoding': 'compress' }, '[1]', 415],
])('%s', async (_, headers, body, status) => {
  expect((await rawRequest(`${url}/l/take`, headers, body)).status).toBe(status)
})

test('any marks on any value get a 200 or a 400, and pollute nothing', async () => {
  const keys = fc.constantFrom(
    '0',
    '1',
    'a',
    'length',
    'constructor',
    'prototype',
    '__proto__',
    '99999999',
  )
  const kinds = [
    'Date',
    'Map',
    'Set',
    'bigint',
    'undefined',
    'File',
    'URL',
    '*',
    'toString',
    'x',
    '',
    null,
    1,
  ]
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...kinds),
      fc.array(tie('tree'), { maxLength: 2 }),
      fc.dictionary(keys, tie('tree'), { maxKeys: 2 }),
    ),
  }))
  const before = Object.getOwnPropertyNames(Object.prototype)
  const item = fc
    .tuple(tree, tree)
    .map(([value, marks]) => ({ name: 'l/take', args: [value], revive: { 0: marks } }))
  const { body } = await post('/', fc.sample(item, { seed: 3, numRuns: 100 }))
  expect(new Set(body.map((item) => item.status ?? 200))).toEqual(new Set([200, 400]))
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(before)
})

test('bigintDigits: the message names the limit, with marks or without', async () => {
  const text = '9'.repeat(4097)
  const message = '_value has more digits than limits.bigintDigits, which is 4096'
  expect((await post('/l/big', [text])).body.err).toBe(message)
  expect((await $.safe(api.big)(BigInt(text))).error.message).toBe(message)
  expect((await post('/l/big', [`${text}x`])).body.err).toContain('must be a bigint')
})

test('decodeMemory: the calls of a batch share it', async () => {
  const own = await limited({ decodeMemory: 10_000 })
  const item = { name: 'l/take', args: [Array(100).fill([])] }
  const { body } = await own.post('/', [item, item])
  expect(body).toMatchObject([{ isOk: true }, { status: 413, code: 'TOO_LARGE' }])
  expect((await own.post('/', item)).status).toBe(200)
})

test('body: one that arrives byte by byte is read whole', async () => {
  const { outgoing, reply } = openRequest(`${url}/l/many`, json)
  for (const character of JSON.stringify(Array(2000).fill(7))) outgoing.write(character)
  outgoing.end()
  expect((await reply).body.result).toBe(2000)
})

const tooDeep = '['.repeat(129) + ']'.repeat(129)

test.each([
  ['[{"rows":[{"id":1,"__proto__":{}}]}]', '__proto__'],
  ['[{"rows":[{"id":1,"extra":{"\\u005f_proto__":1}}]}]', '__proto__'],
  ['[{"rows":[]},{"__proto__":1}]', '__proto__'],
  ['{"value":{"rows":[]},"extra":{"__proto__":1}}', '__proto__'],
  ['{"@args":[{"rows":[],"x":[{"__proto__":1}]}],"@revive":{"0":{"x":"Set"}}}', '__proto__'],
  ['{"@args":[{"rows":[],"at":{"__proto__":1}}],"@revive":{"0":{"at":"undefined"}}}', '__proto__'],
  ['{"@args":[{"rows":[]}],"@revive":{"0":{"__proto__":"undefined"}}}', '__proto__'],
  [`[{"rows":[{"id":1,"extra":${tooDeep}}]}]`, 'limits.depth'],
])('a part that no type declares is still inspected (%#)', async (body, reason) => {
  expect((await post('/l/typed', body)).body.err).toContain(reason)
})

test('depth: declared levels count too', async () => {
  const own = await limited({ depth: 2 })
  expect((await own.post('/l/typed', [{ at: new Date(0), rows: [] }])).status).toBe(200)
  expect((await own.post('/l/typed', [{ rows: [{ id: 1 }] }])).body.err).toContain('limits.depth')
})

test.each([
  [json, `["${'a'.repeat(100)}"]`],
  [form, '--x\r\nContent-Disposition: form-data; name="_value"\r\n\r\n1\r\n--x--\r\n'],
])('decodeSteps: counts the tiny chunks of a body of %o', async (headers, text) => {
  const { backend } = await limited({ decodeSteps: 100 })
  const send = (chunks) => {
    const body = Readable.from(chunks.map((chunk) => Buffer.from(chunk)))
    return backend.handle({ method: 'POST', url: '/l/take', headers, body })
  }
  expect((await send([text])).status).toBe(200)
  expect((await send([...text])).body).toContain('limits.decodeSteps')
})
