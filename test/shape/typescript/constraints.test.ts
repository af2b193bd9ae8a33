import { expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { isRefusal } from '../../../src/protocol/function-table.js'
import { fixture, loadCodecs, readFunctions, typeErrors } from '../../support/read-types.js'

/** A tag, the type that it is on, the values on its good side, and those on its bad side. */
const rules: [string, string, unknown[], unknown[]][] = [
  ['@minimum 1', 'number', [1, Infinity], [0.99, NaN]],
  ['@maximum -1', 'number', [-1], [0, NaN]],
  ['@exclusiveMinimum 0', 'number', [1e-9], [0]],
  ['@exclusiveMaximum 1_000', 'number', [999], [1000]],
  ['@multipleOf 0.01', 'number', [0.07, 19.99, 0, 1e21], [0.075, 1e-7, Infinity]],
  ['@multipleOf 5', 'bigint', [10n ** 30n], [10n ** 30n + 1n]],
  ['@minimum 0', 'bigint', [0n], [-1n]],
  ['@integer', 'number', [-3, 1e21], [1.5, Infinity]],
  ['@minLength 2', 'string', ['ab', '😀😀'], ['a', '😀']],
  ['@maxLength 2', 'string', ['😀😀'], ['abc']],
  ['@minLength 1', 'string | number | null', ['a', 0, null], ['']],
  ['@pattern ^\\w+@x$', 'string', ['a@x'], ['a@xy']],
  ['@pattern \\p{Lu}', 'string', ['aÉa'], ['aéa']],
  ['@pattern ^a\\_b$', 'string', ['a_b'], ['ab']],
  [
    '@format email',
    'string',
    ['a.b+c@example.com'],
    ['a@b', 'a..b@example.com', 'a@-b.com', 'a@b.com\n'],
  ],
  [
    '@format uuid',
    'string',
    ['123E4567-e89b-12d3-a456-426614174000'],
    ['123e4567e89b12d3a456426614174000'],
  ],
  [
    '@format uri',
    'string',
    ['urn:a:b', 'http://u@[::1]:80/a%20?b#c'],
    ['/a', 'http://a b', 'a:%2', 'a://b:c', 'a:#b#'],
  ],
  ['@format date', 'string', ['2028-02-29'], ['2100-02-29', '2030-1-1']],
  [
    '@format date-time',
    'string',
    ['2030-01-31t12:00:00.5+01:00', '2016-12-31T15:59:60-08:00'],
    ['2030-01-31T12:00:00', '2016-12-31T12:00:60Z'],
  ],
  [
    '@format ipv4',
    'string',
    ['192.0.2.255'],
    ['192.0.2.256', '192.0.2', '192.0.02.1', '192.0.2.1.'],
  ],
  [
    '@format ipv6',
    'string',
    ['::', '2001:db8::1', '::ffff:192.0.2.1'],
    ['1::2::3', '1:2:3:4:5:6:7', ':1::', '::1%a'],
  ],
  ['@minItems 1', 'number[]', [[1]], [[]]],
  ['@maxItems 1', 'Set<number>', [new Set([1])], [new Set([1, 2])]],
  [
    '@maxItems 1',
    'Map<1 | 2, 1>',
    [new Map()],
    [
      new Map([
        [1, 1],
        [2, 1],
      ]),
    ],
  ],
  ['@maxItems 2', '[1, ...2[]]', [[1, 2]], [[1, 2, 2]]],
  [
    '@uniqueItems',
    'unknown[]',
    [[1, '1', [1], { 0: 1 }, 1n]],
    [
      [
        { a: 1, b: 2 },
        { b: 2, a: 1 },
      ],
      [new Date(0), new Date(0)],
    ],
  ],
]

const good = 'a@example.com'

/** Ways to reach an alias that the checker erases, and where the value then sits. */
const routes: [string, (value: string) => unknown][] = [
  ['Email', (email) => email],
  ['Imported', (email) => email],
  ['Email[]', (email) => [email]],
  ['Email | null', (email) => email],
  ['MaybeEmail', (email) => email],
  ['NonNullable<MaybeEmail>', (email) => email],
  ['Again', (email) => email],
  ['[1, Email?]', (email) => [1, email]],
  ['{ to?: Email }', (to) => ({ to })],
  ['Box<Email>', (item) => ({ item })],
  ['Record<string, Email>', (a) => ({ a })],
  ['Record<Email, 1>', (email) => ({ [email]: 1 })],
  ['Map<Email, 1>', (email) => new Map([[email, 1]])],
  ["User['email']", (email) => email],
  ['Partial<User>', (email) => ({ email })],
  ['DeepReadonly<User>', (email) => ({ email })],
  ["Email & { __brand: 'Email' }", (email) => email],
  ['ReturnType<typeof inferred>', (email) => ({ email })],
  ['Awaited<Promise<Email>>', (email) => email],
  ['Formatted<string>', (email) => email],
]

const project = fixture({
  'email.ts': '/** @format email */\nexport type Imported = string',
  'all.ts': `
import type { Imported } from './email.js'
/** @format email */ type Email = string
/** @format email */ type MaybeEmail = string | null
/** @format email */ type Formatted<T> = T
/** @pattern \\.org$ */ type OrgEmail = Email
type Again = Email
interface User { email: Email }
interface Box<T> { item: T }
type DeepReadonly<T> = T extends object ? { readonly [K in keyof T]: DeepReadonly<T[K]> } : T
const inferred = (user: User) => ({ ...user })
/** @strict */ interface Closed { a: 1 }
/** @strict */ type ClosedUser = User
type Tags = string[]
/** @maxItems 1 */ type FewTags = Tags
interface Named { /** @minLength 2 */ name: string }
interface Trailing {
  a: string /** @minLength 1 */
  b: string
}
${rules.map(([tag, type], index) => `export declare function rule${index}(/** ${tag} */ value: ${type}): { /** ${tag} */ value: ${type} }`).join('\n')}
${routes.map(([type], index) => `export declare function route${index}(value: ${type}): void`).join('\n')}
export declare function layered(/** @pattern ^a */ value: OrgEmail): void
export declare function closed(value: Closed, user: ClosedUser, open: User, joined: Closed & User): Closed
export declare function few(few: FewTags | undefined, many: Tags): void
export declare function mapped(kept: Partial<Named>, retyped: { [K in keyof Named]: string }): void
export declare function trailing(value: Trailing): void
export function either(email: Email, text: string) { return email ? email : text }
export declare function form(order: { email: Email; items: { /** @minimum 1 */ qty: number }[]; 'a b': 1 }): void
`,
})
const reading = readFunctions(project, 'all.ts')
const { codecs, file } = await loadCodecs(project, reading)

const decode = (name, value, index = 0) => codecs[name].params[index].decode(value, defaultLimits)
const brokenBy = (outcome) =>
  isRefusal(outcome) ? outcome.problems.map((problem) => problem.rule) : []

test('the fixture builds, and its codecs compile', () => {
  expect(reading.diagnostics).toEqual([])
  expect(typeErrors(project, file)).toEqual([])
})

test.each(rules.map((row, index) => [...row, `rule${index}`] as const))(
  '%s on %s',
  (tag, _, allowed, refused, name) => {
    const both = (value) =>
      [decode(name, value), codecs[name].encode({ value }, defaultLimits)].map(brokenBy)
    const rule = /\w+/.exec(tag)![0]
    expect(allowed.map(both)).toEqual(allowed.map(() => [[], []]))
    expect(refused.map(both)).toEqual(refused.map(() => [[rule], [rule]]))
  },
)

test.each(routes.map((row, index) => [...row, `route${index}`] as const))(
  'the constraint of an alias holds in %s',
  (_, wrap, name) => {
    expect(decode(name, wrap(good))).toEqual(wrap(good))
    expect(brokenBy(decode(name, wrap('nope')))).toEqual(['format'])
  },
)

test('an alias with constraints is a definition', () => {
  expect(reading.named.route0.params[0].shape).toEqual({ kind: 'ref', name: 'Email' })
  expect(reading.definitions.Email).toEqual({ kind: 'string', constraints: { format: 'email' } })
})

test('a nullable alias still takes null', () => {
  expect(decode('route4', null)).toBe(null)
})

test('the constraints of an alias, of its target and of its use all apply', () => {
  const values = ['a@example.org', 'b@example.org', good, 'a.org']
  expect(values.map((value) => brokenBy(decode('layered', value)))).toEqual([
    [],
    ['pattern'],
    ['pattern'],
    ['format'],
  ])
})

test('@strict refuses other keys in arguments, and drops them in results', () => {
  expect(decode('closed', { a: 1, b: 2 })).toMatchObject({
    problems: [{ path: '.b', rule: 'strict' }],
  })
  expect(codecs.closed.encode({ a: 1, b: 2 }, defaultLimits)).toMatchObject({ json: '{"a":1}' })
})

test('@strict reaches an intersection, whose other keys are declared', () => {
  expect(decode('closed', { a: 1, email: good }, 3)).toEqual({ a: 1, email: good })
  expect(brokenBy(decode('closed', { a: 1, email: good, b: 2 }, 3))).toEqual(['strict'])
})

test("an alias's constraint does not spread to the type that it names", () => {
  expect(brokenBy(decode('closed', { email: good, b: 2 }, 1))).toEqual(['strict'])
  expect(decode('closed', { email: good, b: 2 }, 2)).toEqual({ email: good })
  expect(brokenBy(decode('few', ['a', 'b']))).toEqual(['maxItems'])
  expect(decode('few', ['a', 'b'], 1)).toEqual(['a', 'b'])
  expect(codecs.either.encode('plain', defaultLimits)).toMatchObject({ json: '"plain"' })
})

test("a mapped type keeps a property's constraints only with its type", () => {
  expect(brokenBy(decode('mapped', { name: '' }))).toEqual(['minLength'])
  expect(decode('mapped', { name: '' }, 1)).toEqual({ name: '' })
})

test('a comment at the end of a line belongs to that line', () => {
  expect(decode('trailing', { a: '', b: '' })).toMatchObject({ problems: [{ path: '.a' }] })
})

test('a refusal lists each problem with its path', () => {
  expect(decode('form', { email: 5, items: [{ qty: 1 }, { qty: 0 }] })).toMatchObject({
    problems: [
      { path: '.email', rule: 'type', message: 'must be a string' },
      { path: '.items[1].qty', rule: 'minimum', message: 'must be at least 1' },
      { path: '["a b"]', rule: 'required', message: 'is required' },
    ],
  })
})
