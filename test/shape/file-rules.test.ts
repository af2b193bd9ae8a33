import { validate } from '@readme/openapi-parser'
import { createClient, schemaOf } from 'shrpc/client'
import { createCaller } from 'shrpc/testing'
import { afterAll, describe, expect, test } from 'vitest'
import { findBreaks } from '../../src/specs/check/compare-contracts.js'
import { printContractFile, readContractFile } from '../../src/specs/check/contract-file.js'
import { printOpenApi } from '../../src/specs/export/openapi.js'
import { compile } from '../support/compile.js'
import { readFunctions } from '../support/read-types.js'
import { serve } from '../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/up.shr.ts': `
/** @maxSize 1.5MiB @accept .tar.gz @message must be a small archive */
type Archive = File
type Files = File[]
/** @route PUT /picture */
export function picture(/** @maxSize 1kB @accept image/*, application/PDF */ file: File) { return file.size }
export function several(/** @maxItems 2 @maxSize 10 */ files?: File[]) {}
export function named(/** @maxSize 10 */ files: Files | null) {}
export function unlimited(files: Files) {}
export function nested(form: Partial<{ archives: Archive[] }>) {}
export function blob(/** @accept audio/webm */ data: Blob | string) {}`,
})
const up = await stubs('src/up.shr.ts')
const server = await serve({ functions })
afterAll(async () => {
  await server.close()
  project.remove()
})

const file = (size: number, name = 'a', type = '') =>
  new File([new Uint8Array(size)], name, { type })
const waysIn = {
  HTTP: server.$,
  'a server render': createClient(server.backend.local(() => ({ headers: {} }))),
  'the test caller': createCaller({ functions }),
}
const wrongType = 'file accept must be a file of type image or application/pdf'

describe.for(Object.keys(waysIn))('through %s', (way) => {
  test.for([
    ['picture', file(1000, 'a', 'image/png')],
    ['picture', file(0, 'a', 'application/pdf')],
    ['picture', file(1001, 'a', 'image/png'), 'file maxSize must be at most 1 kB'],
    ['picture', file(1, 'a.png', 'text/html'), wrongType],
    ['picture', file(1, 'a.png'), wrongType],
    ['several', [file(10), file(11)], 'files[1] maxSize must be at most 10 bytes'],
    ['named', [file(11)], 'files[0] maxSize must be at most 10 bytes'],
    ['unlimited', [file(11)]],
    ['nested', { archives: [file(1.5 * 2 ** 20, 'A.TAR.GZ')] }],
    [
      'nested',
      { archives: [file(1.5 * 2 ** 20 + 1, 'a.tar.gz'), file(1, 'a.gz')] },
      'form.archives[0] maxSize must be a small archive',
      'form.archives[1] accept must be a small archive',
    ],
    ['blob', 'text'],
    ['blob', new Blob(['a'], { type: 'audio/webm;codecs=opus' })],
    ['blob', new Blob(['a']), 'data accept must be a file of type audio/webm'],
  ] as [string, unknown, ...string[]][])('%s, case %#', async ([name, value, ...expected]) => {
    const problems = await waysIn[way](up[name])(value).then(
      () => [],
      (error) => error.data,
    )
    expect(problems.map(({ path, rule, message }) => `${path} ${rule} ${message}`)).toEqual(
      expected,
    )
  })
})

test('a plain form, posted to the route, is held to the same rules', async () => {
  const body = new FormData()
  body.set('file', file(1001, 'a.png', 'image/png'))
  const response = await fetch(`${server.url}/picture`, { method: 'PUT', body })
  expect(response.status).toBe(400)
  expect(await response.text()).toContain('must be at most 1 kB')
})

let sources = 0
function contractWith(tags: string, type = 'File') {
  const name = `tags-${sources++}.ts`
  project.write({ [name]: `export function f(/** ${tags} */ file: ${type}) {}` })
  return readFunctions(project, name)
}

test.for([
  ['@maxSize 5 megs', 'File', '@maxSize cannot be'],
  ['@maxSize -1', 'File', '@maxSize cannot be'],
  ['@accept png', 'File', '@accept cannot be'],
  ['@maxsize 1', 'File', 'is not a constraint'],
  ['@maxSize 1', 'string', 'does not fit'],
  ['@accept .png', 'string[]', 'does not fit'],
])('%s on a %s fails the build', ([tags, type, cause]) => {
  expect(contractWith(tags, type).diagnostics).toMatchObject([
    { cause: expect.stringContaining(cause) },
  ])
})

test('OpenAPI publishes the size and the types', async () => {
  const document = JSON.parse(JSON.stringify(printOpenApi(readFunctions(project, 'src/up.shr.ts'))))
  expect(await validate(structuredClone(document))).toMatchObject({ valid: true })
  expect(document.paths['/picture'].post.requestBody.content['multipart/form-data']).toMatchObject({
    schema: { properties: { file: { format: 'binary', maxLength: 1000 } } },
    encoding: { file: { contentType: 'image/*, application/pdf' } },
  })
  expect(document.components.schemas.Archive).toMatchObject({
    maxLength: 1572864,
    $comment: 'Accepts .tar.gz',
  })
})

test.for([
  ['', '@maxSize 1MB', '@maxSize 1000000'],
  ['@maxSize 1MiB', '@maxSize 1MB', '@maxSize 1000000'],
  ['@maxSize 1MB', '@maxSize 1MiB'],
  ['@maxSize 1MB @accept .a', ''],
  ['', '@accept .a', '@accept .a'],
  ['@accept image/*', '@accept image/png', '@accept image/png'],
  ['@accept image/png, .tar.gz', '@accept .gz image/*'],
  ['@maxSize 1 @message old', '@maxSize 1 @message new'],
])('shrpc check, from "%s" to "%s"', ([before, after, ...expected]) => {
  const text = printContractFile(contractWith(before))
  expect(JSON.parse(text).version).toBe(before ? 2 : 1)
  project.write({ 'contract.json': text })
  const breaks = findBreaks(readContractFile(project.path('contract.json')), contractWith(after))
  expect(breaks.map(({ message }) => message)).toEqual(
    expected.map((rule) => expect.stringContaining(rule)),
  )
})

test('a form check judges a file from its name, size and type, as the call would', async () => {
  const { validate } = schemaOf(up.picture, { url: server.url })['~standard']
  const messagesFor = async (value) => (await validate(value)).issues?.map((issue) => issue.message)
  expect(await messagesFor(file(1000, 'a', 'image/png'))).toBeUndefined()
  expect(await messagesFor(file(1001, 'a', 'image/png'))).toEqual(['must be at most 1 kB'])
  expect(await messagesFor(file(1, 'a.png'))).toEqual([expect.stringContaining('of type image')])
})
