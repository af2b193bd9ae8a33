// `results: 'lenient'` works through validators that the release generated without knowing of it.
import { cpSync } from 'node:fs'
import { afterAll, expect, test } from 'vitest'
import { serve } from '../support/serve.js'
import { copyApp, importFile, released } from './versions.js'

const project = copyApp()
cpSync(released('share'), project.path('share'), { recursive: true })
const share = await importFile(project.path('share/index.ts'))

let result: unknown
const returnResult = (name: string) => ({ ...share.functions[name], params: [], fn: () => result })
const functions = { tree: returnResult('values/tree'), order: returnResult('values/order') }
const lenient = await serve({ functions, results: 'lenient' })
const strict = await serve({ functions })
afterAll(async () => (await lenient.close(), await strict.close(), project.remove()))

const secret = { passwordHash: 'secret' }
const leaf = { name: 'leaf', children: [] }
const order = {
  email: 'ada@example.com',
  country: 'NO',
  tip: 1,
  lines: [{ sku: 'SKU-1', quantity: 2 }],
  payment: { type: 'cash' },
  contact: { phone: '1' },
}

test.each([
  ['a missing field', 'tree', { ...secret, children: [leaf] }, { children: [leaf] }],
  ['a wrong primitive', 'tree', { ...secret, ...leaf, name: 7 }, { ...leaf, name: 7 }],
  [
    'a null item',
    'tree',
    { name: 'a', children: [null, { ...leaf, ...secret }] },
    { name: 'a', children: [null, leaf] },
  ],
  ['a broken rule', 'order', { ...order, ...secret, country: 'no' }, { ...order, country: 'no' }],
  [
    "a union's nearest member",
    'order',
    { ...order, contact: { phone: 1, ...secret } },
    { ...order, contact: { phone: 1 } },
  ],
])('%s is sent without undeclared keys, and logged', async (_, name, returned, received) => {
  result = returned
  const loggedBefore = lenient.logger.errors.length + lenient.logger.lines.length
  expect((await lenient.post(`/${name}`, [])).body.result).toEqual(received)
  expect(lenient.logger.errors.length + lenient.logger.lines.length).toBe(loggedBefore + 1)
  expect((await strict.post(`/${name}`, [])).status).toBe(500)
})

test.each([
  ['an object in place of a primitive', 'tree', { ...leaf, name: secret }],
  ['an object in place of an array', 'tree', { ...leaf, children: secret }],
  ['an unknown discriminant', 'order', { ...order, payment: { type: 'gift', ...secret } }],
])('%s is still refused', async (_, name, returned) => {
  result = returned
  const { status, text } = await lenient.post(`/${name}`, [])
  expect(status).toBe(500)
  expect(text).not.toContain('secret')
})
