import { Ajv } from 'ajv'
import { expect, onTestFinished, test } from 'vitest'
import { loadConfig, type ConfigOptions } from '../../src/compiler/index.js'
import { configSchema } from '../../src/compiler/config-keys.js'
import { createProject } from '../support/project.js'

function load(content?: string | Uint8Array, options: ConfigOptions = {}) {
  const project = createProject(content === undefined ? {} : { 'shrpc.config.json': content })
  onTestFinished(project.remove)
  const config = loadConfig({ ...options, root: project.path(options.root ?? '') })
  return JSON.parse(JSON.stringify(config).replaceAll(project.root, '~'))
}

const schema = JSON.parse(JSON.stringify(configSchema()))
const fitsSchema = new Ajv().compile(schema)

test('a project needs no config', () =>
  expect(load()).toEqual({
    root: '~',
    file: '~/shrpc.config.json',
    source: '~/src',
    sources: ['~/src'],
    share: '~/share',
    copy: true,
    extensions: true,
    contract: '~/shrpc.contract.json',
    api: {},
  }))

test('options override the file, which is found from a folder below', () =>
  expect(
    load('{"source":"a","share":"b"}', { root: 'app', share: 'c', source: undefined }),
  ).toMatchObject({
    source: '~/a',
    share: '~/c',
  }))

const plain = '{\n"source": "é\\\\model"\n}\n'
test.each([
  ['a BOM', `\uFEFF${plain}`],
  ['CRLF', plain.replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${plain}`, 'utf16le').swap16()],
])('reads the same with %s', (_, content) => expect(load(content).source).toBe('~/é/model'))

test('the JSON Schema accepts every key that shrpc does', () => {
  const api = {
    title: 't',
    version: '1',
    description: 'd',
    servers: ['/a', { url: '/b' }],
    securitySchemes: { a: {} },
  }
  const paths = { source: 'a', share: 'b', codecs: 'c', tsconfig: 'd', backend: 'e', contract: 'f' }
  const all = { $schema: 's', ...paths, copy: false, api }
  expect(fitsSchema(all)).toBe(true)
  expect(load(JSON.stringify(all))).toMatchObject({ api, copy: false, codecs: '~/c' })
  expect(() => load('{"zzz":1}')).toThrow(`Use: ${Object.keys(schema.properties).join(', ')}.`)
})

test.each([
  ['{\n  "shrae": "x"}', /:2:3: shrpc has no key "shrae"[^]*Did you mean "share"\?/],
  ['{"api":{"titel":"x"}}', /no key "api.titel"[^]*"api.title"/],
  ['{"constructor":1}', /no key "constructor"/],
  ['{"copy":"no"}', /"copy" is "no"[^]*true or false/],
  ['{"share":""}', /Make it a path/],
  ['{"api":{"servers":[1]}}', /list of URLs/],
  ['[]', /not an object/],
])('shrpc and the schema both refuse %j', (text, message) => {
  expect(() => load(text)).toThrow(message)
  expect(fitsSchema(JSON.parse(text))).toBe(false)
})

test('other errors name their cause', () => {
  expect(() => load('{\n"a": 1,\n}')).toThrow(/:3:1: The config is not valid JSON/)
  expect(() => load(Buffer.from('{"source":"é"}', 'latin1'))).toThrow(/not UTF-8/)
  expect(() => load('{"share":"."}')).toThrow(/folder of its own/)
  expect(() => load('{}', { config: 'other.json' })).toThrow(/no such config file/)
  expect(() => load('{}', { sorce: 'x' } as ConfigOptions)).toThrow(/no option "sorce"/)
})
