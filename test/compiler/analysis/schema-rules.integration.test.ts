import { validate } from '@readme/openapi-parser'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { loadConfig, readDocumentedContract } from '../../../src/compiler/index.js'
import { printSchema } from '../../../src/shape/json-schema/print.js'
import { printOpenApi } from '../../../src/specs/export/openapi.js'
import { ann, schemas } from '../../protocol/schemas/members.js'
import { ajvCheck } from '../../support/ajv.js'
import { createProject } from '../../support/project.js'

const project = createProject({
  'shrpc.config.json': '{}',
  'src/db.ts': `
    throw new Error('The database was opened')
    export const isFree = async (email: string) => true
    export const isFreeNow = (email: string) => true`,
  'src/zod.ts': schemas.zod,
  'src/arktype.ts': schemas.arktype,
  'src/valibot.ts': schemas.valibot,
  'src/limits.ts': `export const { max } = { max: 3 }; export enum Size { Small = 1 }`,
  'src/a.shr.ts': `
    import { invalid, validated, type StandardSchema } from 'shrpc'
    import { z } from 'zod'
    import * as v from 'valibot'
    import { toStandardJsonSchema } from '@valibot/to-json-schema'
    import * as fromZod from './zod.js'
    import { Member as ArkMember } from './arktype.js'
    import { Member as ValibotMember } from './valibot.js'
    import { max, Size } from './limits.js'
    const logged = <A extends unknown[], R>(fn: (...args: A) => R) => (...args: A) => fn(...args)
    const action = <I, O>(schema: StandardSchema<I, O>, fn: (input: O) => void) => logged(validated(schema, fn))
    function text() { return z.string().min(Size.Small).max(max) }
    const Tree = z.object({ name: text(), get children() { return z.array(Tree) } })
    export const zod = validated(fromZod.Member, async (member) => invalid('member', 'is wrong'))
    export const arktype = logged(validated(ArkMember, async (member) => {}))
    export const valibot = validated(
      toStandardJsonSchema(v.object({ name: v.pipe(v.string(), v.minLength(2)), at: v.optional(v.date()) })),
      async (member) => {},
    )
    export const bare = validated(ValibotMember, async (member) => {})
    export const made = action(text().nullable(), (input) => {})
    export const tree = validated(Tree, async (tree) => {})
    export const tagged = validated(
      z.discriminatedUnion('type', [
        z.strictObject({ type: z.literal('a'), value: z.string().max(1) }),
        z.object({ type: z.literal('b'), value: z.string().regex(/x/).startsWith('b') }),
      ]),
      async (value) => {},
    )
    export const either = validated(z.union([z.email(), z.string().max(1)]), async (value) => {})
    /** @route GET /items/{id} */
    export const item = validated(z.coerce.number().min(1), async (id) => {})
    export const broken = validated(z.string().min(JSON.parse('{')), async (value) => {})`,
})
let read
beforeAll(async () => {
  read = await readDocumentedContract(loadConfig({ root: project.root }))
}, 120_000)
afterAll(project.remove)

function schemaOf(name: string): any {
  const { functions, definitions } = read.contract
  return printSchema(functions.find((fn) => fn.name === `a/${name}`).params[0].shape, definitions)
}

const leaf = (name: string) => ({ name, children: [] })

test.each([
  ['zod', { ...ann, age: 30 }, { ...ann, age: 17 }],
  ['zod', { ...ann, age: 30 }, { ...ann, age: 30, email: 'nope' }],
  ['arktype', ann, { ...ann, name: 'A' }],
  ['arktype', ann, { ...ann, pets: [{ name: 'Rexford' }] }],
  ['valibot', { name: 'Ann' }, { name: 'A' }],
  ['bare', { ...ann, name: 'A' }, { ...ann, name: 1 }],
  ['made', null, 'long'],
  ['tree', { name: 'a', children: [leaf('b')] }, { name: 'a', children: [leaf('long')] }],
  ['tagged', { type: 'a', value: 'a' }, { type: 'a', value: 'bx' }],
  ['tagged', { type: 'b', value: 'bx', more: 1 }, { type: 'a', value: 'a', more: 1 }],
  ['tagged', { type: 'b', value: 'bx' }, { type: 'b', value: 'x' }],
  ['either', 'a', 1],
])('the published schema of %s accepts %j and rejects %j', (name, good, bad) => {
  const check = ajvCheck(schemaOf(name))
  expect([check(good), check(bad)]).toEqual([true, false])
})

test('defaults are published, and a date keeps its wire format', () => {
  const { plan, since } = schemaOf('zod').properties
  expect(plan.default).toBe('free')
  expect(since).toEqual({ type: 'string', format: 'date-time' })
})

test('a schema that cannot be built is a warning, and nothing else of a module runs', () => {
  expect(read.warnings.map(({ cause }) => cause)).toEqual([
    expect.stringMatching(/"a\/broken" .* without its schema's rules: SyntaxError/),
  ])
})

test('the OpenAPI document is valid, and lists the error of invalid() once', async () => {
  const document = JSON.parse(JSON.stringify(printOpenApi(read.contract)))
  expect(document.paths['/a/zod'].post.responses[400].description).toBe('`INVALID_ARGUMENTS`')
  expect(document.paths['/items/{id}'].get.parameters).toEqual([
    { name: 'id', in: 'path', required: true, schema: { type: 'number', minimum: 1 } },
  ])
  expect(await validate(document)).toMatchObject({ valid: true })
})
