import Decimal from 'decimal.js'
import { createClient } from 'shrpc/client'
import { afterAll, describe, expect, test } from 'vitest'
import { defaultLimits } from '../../src/protocol/limits.js'
import { compile } from '../support/compile.js'
import { serve } from '../support/serve.js'
import { declarations, libraries, rows } from './wire-table.js'

const echoes = rows.map(
  ([type], index) => `export async function echo${index}(value: ${type}) { return value }`,
)
const { project, functions, stubs } = await compile(
  {
    'src/table.shr.ts': declarations + echoes.join('\n'),
    'src/libraries.ts': libraries,
    'src/codecs.ts': `
      import Decimal from 'decimal.js'
      import type { Codec } from 'shrpc'
      export const decimal: Codec<Decimal, string> = {
        is: (value) => value instanceof Decimal,
        encode: (value) => value.toString(),
        decode: (wire) => new Decimal(wire),
      }`,
  },
  { codecs: 'src/codecs.ts' },
)
const server = await serve({ functions })
const table = await stubs('src/table.shr.ts')
const decimal = { is: Decimal.isDecimal, encode: String, decode: (wire) => new Decimal(wire) }
const $ = createClient({ url: server.url, codecs: { decimal } })

afterAll(async () => {
  await server.close()
  project.remove()
})

/** Without marks, these values would be taken for another member of their type. */
const needsMarks = /undefined|^unknown|^string(\[\])? \||\| string$/

describe.each(rows.map((row, index) => [row[0], index, row] as const))(
  '%s (row %i)',
  (_, index, row) => {
    const [type, value, json, marks] = row
    const name = `table/echo${index}`

    test('has its exact wire text', () => {
      expect(functions[name].encode(value, defaultLimits)).toEqual({
        json,
        revive: JSON.stringify(marks),
      })
    })

    test('goes through $ and a server unchanged', async () => {
      expect(await $(table[`echo${index}`])(value)).toStrictEqual(value)
    })

    if (needsMarks.test(type) || /NaN|Infinity/.test(json!)) return
    test('is read by its type from plain JSON', async () => {
      expect(functions[name].params[0].decode(JSON.parse(json!), defaultLimits)).toStrictEqual(
        value,
      )
      expect((await server.post(`/${name}`, `[${json}]`)).text).toContain(`"result":${json}`)
    })
  },
)
