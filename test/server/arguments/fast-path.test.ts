import { afterAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/f.shr.ts': `
    interface Row { at: Date; until?: Date | null; text?: string; either?: string | Date }
    export async function echo(rows: Row[], at?: Date) { return { rows, at } }`,
})
const { post, close } = await serve({ functions })
afterAll(async () => (await close(), project.remove()))

const at = '2030-01-31T12:00:00.000Z'
const row = { at, until: null, text: at, either: at }

// Arguments that are keyed by name always take the general path.
test.each([
  ['a date', { 0: { at: 'Date' } }, 200],
  ['nothing', {}, 200],
  ['a date where text would also do', { 1: { at: 'Date', either: 'Date' } }, 200],
  ['an absent key as undefined', { 0: { extra: 'undefined' } }, 200],
  ['a date where text is declared', { 0: { text: 'Date' } }, 400],
  ['null as a date', { 0: { until: 'Date' } }, 400],
  ['a date as a URL', { 0: { at: 'URL' } }, 400],
  ['the inside of a date', { 0: { at: {} } }, 400],
  ['an absent key', { 0: { at: 'Date', other: 'Date' } }, 400],
  ['an absent item', { 0: { at: 'Date' }, 2: { at: 'Date' } }, 400],
  ["an array's length", { 0: { at: 'Date' }, length: 'Date' }, 400],
  ['an inherited key', { 0: { constructor: {} } }, 400],
  ['the prototype', { 0: { ['__proto__']: {} } }, 400],
  ['items by a list', [{ at: 'Date' }], 400],
  ['null', { 0: null }, 400],
])('marking %s has the same outcome on both paths', async (_, marks, status) => {
  const rows = [row, row]
  const listed = await post('/f/echo', { '@args': [rows], '@revive': { 0: marks } })
  const named = await post('/f/echo', { '@args': { rows }, '@revive': { rows: marks } })
  expect(listed.status).toBe(status)
  expect(listed.body).toEqual(named.body)
})

test('a mark for an argument that was left out is refused', async () => {
  expect((await post('/f/echo', { '@args': [[]], '@revive': { 1: 'Date' } })).status).toBe(400)
})
