// TypeScript infers `{}` both for an untyped value, which must be sent whole, and for a typed one,
// whose undeclared keys must be cut.
import { expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { fixture, loadCodecs, readFunctions } from '../../support/read-types.js'

const declarations = `
import { ShrError } from 'shrpc'
interface User { id: number; home: { city: string } }
declare const user: User | undefined
declare const users: User[]
declare const row: { settings: unknown; meta: {}; extra: NonNullable<unknown> }
declare const none: {}
declare const flag: boolean
declare function find(): Promise<User>
declare function fill(target: object): void
declare function meta(): Promise<{}>
declare function wrap<R>(run: () => R): () => R
declare function transaction<R>(run: (id: number) => Promise<R>): Promise<R>
const empty = {}
const load = async () => user ?? {}
const orEmpty = <T,>(value: T | undefined) => value ?? {}
const attempt = <T,>(promise: Promise<T>) => promise.catch(() => ({}))
const same = <T,>(value: T) => value
const repository = { async get() { return user ?? {} } }
class Service { get() { return user ?? {} } }
`

const user = { id: 1, home: { city: 'c' } }
const stored = { id: 1, home: { city: 'c', pin: 1 }, password: 'p' }
const [whole, cut, nothing] = [stored, user, {}]

const itself = (value) => value
const inList = (value) => [value]
const inKey = (value) => ({ a: value })

/** A function, what arrives of `stored`, and where the result holds it. */
const sent: [string, object, ((value: object) => unknown)?][] = [
  ['() => { if (!user) return {}; return user }', cut],
  ['() => user ?? {}', cut],
  ['() => user || empty', cut],
  ['() => (user ? user : {})', cut],
  ['() => user ?? none', cut],
  ['() => find().catch(() => ({}))', cut],
  ['async () => { if (flag) return {}; return await find().catch(() => ({})) }', cut],
  ['async () => { try { return await find() } catch { return {} } }', cut],
  ['() => find().then((found) => found, () => ({}))', cut],
  ['() => load().then((found) => found)', cut],
  ['async () => { const found = await load(); return { a: found } }', cut, inKey],
  ['() => { const a = user ?? {}; return { a } }', cut, inKey],
  ['() => { let found = {}; if (user) found = user; return found }', cut],
  ['() => { const { a = {} } = { a: user }; return a }', cut],
  ['async () => { const [a] = await Promise.all([load(), row.settings ?? {}]); return a }', cut],
  ['() => ({ ...{ a: user ?? {} } })', cut, inKey],
  ['() => ({ ...(user ?? {}) })', cut],
  ['() => [user!, {}]', cut, inList],
  ['() => users.map((one) => ({ a: flag ? one : {} }))', cut, (value) => [{ a: value }]],
  ['() => users.map((one) => (flag ? one : {})).slice(1).find(Boolean)', cut],
  ['() => users.reduce((all, one) => ({ ...all, [one.id]: one }), {})', cut, inKey],
  ['() => Object.fromEntries(users.map((one) => [one.id, flag ? one : {}]))', cut, inKey],
  ['() => users.reduce((all, one) => { (all as any)[one.id] = one; return all }, {})', cut, inKey],
  ['() => { const all = {}; Object.assign(all, user); return all }', cut],
  ['() => { const found = { a: user ?? {} }; return flag ? found : {} }', cut, inKey],
  ['() => Promise.resolve(user ?? {})', cut],
  ['() => Object.freeze(user ?? {})', cut],
  ['() => transaction(async () => user ?? {})', cut],
  ['wrap(() => user ?? {})', cut],
  ['wrap(load)', cut],
  ['same(() => user ?? {})', cut],
  ['() => { let found; found = user ?? {}; return found }', cut],
  ['() => { let found = null; if (flag) found = user ?? {}; return found }', cut],
  [
    '() => { const all = []; for (const one of users) all.push(flag ? one : {}); return all }',
    cut,
    inList,
  ],
  ['() => { const all = [{}]; all.push(...users); return all }', cut, inList],
  ['() => { const reply = { a: {} }; reply.a = user!; return reply }', cut, inKey],
  ['<T extends object>(more: T) => ({ ...more, a: user ?? {} })', cut, inKey],
  ['() => orEmpty(user)', cut],
  ['() => attempt(find())', cut],
  ['() => same(user ?? {})', cut],
  ['() => repository.get()', cut],
  ['() => new Service().get()', cut],
  ['async function* () { yield user ?? {} }', cut],
  ['async function* () { for (const one of [user ?? {}]) yield one }', cut],
  ["() => (flag ? new ShrError('NO', 'No') : { data: user ?? {} })", cut, (data) => ({ data })],

  ['() => ({})', nothing],
  ['async () => ({ a: {} })', nothing, inKey],
  ['() => none', nothing],
  ['() => meta()', nothing],
  ['() => row.meta', nothing],
  ['() => ({ a: row.meta })', nothing, inKey],
  ['() => user as {}', nothing],
  ['() => { const found: {} = user!; return [found] }', nothing, inList],
  ['(given: {}) => given', nothing],
  ['() => new Map<string, {}>().get("a")', nothing],
  ['() => { const { id, home, ...rest } = user!; return rest }', nothing],

  ['() => row.settings ?? {}', whole],
  ['() => row.settings ?? { theme: "dark" }', whole],
  ['() => row.extra', whole],
  ['() => orEmpty(row.settings)', whole],
  ['() => { const { settings } = row; if (!settings) return {}; return settings }', whole],
  ['() => [row].map(({ settings }) => settings ?? {})', whole, inList],
  ['() => Object.assign({}, row.settings)', whole],
  ['(options = {}) => options', whole],
  ['<T,>(value: T) => value ?? {}', whole],
]

const refused = [
  '() => (flag ? user! : (row.settings ?? {}))',
  '() => { const all = {}; for (const one of users) ((all as any)[one.id] ??= []).push(one); return all }',
  '() => { const all = {}; fill(all); return all }',
  '(): ReturnType<typeof load> => load()',
  '(): Named => null!',
]

const exportAll = (sources: string[]) =>
  sources.map((source, index) => `export const f${index} = ${source}`).join('\n')

const project = fixture({
  'sent.ts': `${declarations}
${exportAll(sent.map(([source]) => source))}
export const both = () => ({ a: { b: user ?? {} }, c: { b: row.settings ?? {} } })
export const fails = () => new ShrError('NO', 'No', { data: { a: user ?? {} } })`,
  'refused.ts': `${declarations}
const page = () => ({ owner: user ?? {} })
interface Named extends ReturnType<typeof page> {}
${exportAll(refused)}`,
  'secret.ts': `declare const user: { /** @secret */ hash: string } | undefined
export const f = () => user ?? {}`,
})
const reading = readFunctions(project, 'sent.ts')
const { codecs } = await loadCodecs(project, reading)
const send = (encode, value: unknown) => JSON.parse(encode(value, defaultLimits).json)

test('every function builds', () => {
  expect(reading.diagnostics).toEqual([])
})

test.for(sent.map((row, index) => [row[0], index] as const))('%s', ([, index]) => {
  const [, expected, place = itself] = sent[index]
  const { encode } = codecs[`f${index}`]
  expect(send(encode, place(stored))).toEqual(place(expected))
})

test('an empty object is sent too', () => {
  expect(send(codecs.f0.encode, {})).toEqual({})
})

test('each `{}` of a result is traced by itself', () => {
  expect(send(codecs.both.encode, { a: { b: stored }, c: { b: stored } })).toEqual({
    a: { b: cut },
    c: { b: whole },
  })
})

test("an error's data is cut too", () => {
  expect(send(codecs.fails.errors!.NO, { a: stored })).toEqual({ a: cut })
})

test('a `{}` that cannot be traced fails the build', () => {
  const causes = readFunctions(project, 'refused.ts').diagnostics.map(({ cause }) => cause)
  expect(causes).toEqual(
    refused.map((_, index) => expect.stringMatching(`inferred type \`\\{\\}\`.*\`f${index}\``)),
  )
})

test('a secret is seen through `{}`', () => {
  expect(readFunctions(project, 'secret.ts').diagnostics).toMatchObject([
    { cause: expect.stringContaining('`result.hash` is @secret') },
  ])
})
