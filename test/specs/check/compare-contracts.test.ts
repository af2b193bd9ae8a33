import { join } from 'node:path'
import { afterAll, describe, expect, test } from 'vitest'
import { loadConfig, readContract } from '../../../src/compiler/index.js'
import { findBreaks } from '../../../src/specs/check/compare-contracts.js'
import { printContractFile, readContractFile } from '../../../src/specs/check/contract-file.js'
import { createProject } from '../../support/project.js'

const takes = (params: string, tags = '') => `/** ${tags} */\nexport function f(${params}) {}`
const returns = (type: string) => `export function f(): ${type} { throw 0 }`
const tagged = (tags: string, type = 'number') => `{\n/** ${tags} */\nn: ${type} }`
const channel = (types: string, params = '') =>
  `export async function f(c: Channel<${types}>, ${params}) {}`
const record = 'Record<string, 1>'
const keyed = (tags: string) => `/** ${tags} */\ntype Key = string\n${takes('a: Record<Key, 1>')}`
const tree = (leaf: string) => `type Tree = { kids: Tree[]; leaf: ${leaf} }\n${takes('t: Tree')}`

/** The old source, the new source, and each break. */
const changes: [string, string, ...string[]][] = [
  [takes(''), 'export function g() {}', 'was removed or renamed'],
  [takes(''), 'export async function* f() { yield 1 }', 'was a call, and is now a stream'],
  [
    takes('', '@route GET /a'),
    takes('', '@route GET /b'),
    'had the route GET /a, and now has GET /b',
  ],
  [takes('', '@route GET /c'), takes(''), 'had the route GET /c, and now has no route'],
  [takes(''), takes('', '@route GET /d')],
  [takes(''), takes('', '@rest GET /r0')],
  [takes('', '@rest GET /r1'), takes(''), 'had the REST route GET /r1, and now has none'],
  [
    takes('', '@rest PUT /r2'),
    takes('', '@rest POST /r2'),
    'had the REST route PUT /r2, and now has POST /r2',
  ],
  [
    takes('', '@name r3'),
    takes('', '@name r3 @rest POST /r3'),
    'now answers POST /r3 as plain REST, where pages still call it',
  ],
  [
    takes('', '@rest PUT /r4'),
    takes('', '@rest PUT /r4 @status 202'),
    'answered with 204, and now answers with 202',
  ],
  [takes('', '@rest PUT /r5'), takes('', '@rest PUT /r5 @status 204')],
  [takes('a: 1, b: {}', '@rest PUT /r6/{a}'), takes('c: 1, d: {}, e?: 1', '@rest PUT /r6/{c}')],
  [
    takes('a?: string', '@rest GET /r7'),
    takes('b?: string', '@rest GET /r7'),
    'a was the query key a, and is now the query key b',
  ],
  [
    takes('a: { tag?: string; by?: string }', '@rest GET /q1'),
    takes('a: { label?: string; by?: string }', '@rest GET /q1'),
    'a.tag is no longer a query key',
  ],
  [
    takes('a: { by?: string }', '@rest GET /q2'),
    takes('b: { by?: string; n?: 1 }', '@rest GET /q2'),
  ],
  [
    takes('a: { n: 1 }', '@rest PUT /r8'),
    takes('a: { n: 1 }, b?: { m: 1 }', '@rest PUT /r8'),
    "a was the body, and is now the query's keys",
  ],
  [
    takes('a: 1, b: 1', '@rest GET /r9/{a}/{b}'),
    takes('a: 1, b: 1', '@rest GET /r9/{b}/{a}'),
    'a was segment 2 of the path, and is now segment 3 of the path',
    'b was segment 3 of the path, and is now segment 2 of the path',
  ],
  [
    `/** @rest GET /r10 */\n${returns("ShrError<'GONE', 1, 410>")}`,
    `/** @rest GET /r10 */\n${returns("ShrError<'GONE', 1, 404>")}`,
    'error GONE had the status 410, and now has 404',
  ],
  [takes('a: Request'), takes('b: Request')],
  [
    takes('a: Request'),
    takes('a: FormData'),
    'took a Request as argument 1, and now takes a FormData as argument 1',
  ],
  [returns('string'), returns('string | Response'), 'may now return a Response'],
  [takes('', '@idempotent'), takes(''), 'is no longer @idempotent, and pages still retry it'],
  [takes('', '@live'), takes(''), 'is no longer @live'],

  [takes('a: string'), takes('b: string | null, c?: number, ...d: string[]')],
  [takes('a: string', '@route GET /e'), takes('b: string', '@route GET /e'), 'a was renamed to b'],
  [
    takes('a: string, b: string'),
    takes('b: string, a: string'),
    'a has moved to another position',
    'b has moved to another position',
  ],
  [takes('a: string'), takes(''), 'a was removed'],
  // An old page may still send this one, and expect it to have an effect.
  [takes('a: string, b?: number'), takes('a: string'), 'b was removed'],
  [takes(''), takes('a: string'), 'a is new, and required'],
  [takes('a?: string'), takes('a: string'), 'a is now required'],
  [takes('a: string | null'), takes('a?: string'), 'a no longer accepts null'],
  [takes("a: 'x' | 'y'"), takes("a: 'x' | 'z'"), "a no longer accepts 'y'"],
  [takes("a: 'x' | true"), takes('a: string | boolean')],
  [takes('a: boolean'), takes('a: true'), 'a no longer accepts false'],
  [takes('a: 1n | 2n'), takes('a: 1n'), 'a no longer accepts 2'],
  [takes('a: Date'), takes('a: string'), 'a no longer accepts a Date'],
  [takes('a: string'), takes('a: `id-${string}`'), 'a now has the pattern ^id-[\\s\\S]*$'],
  [takes('a: { b: Date }'), takes('a: unknown')],
  [takes('a: string, b: string'), takes('...all: string[]')],
  [takes('...all: string[]'), takes('a?: string'), 'all was removed'],
  [takes('...all: (string | 1)[]'), takes('...all: string[]'), 'all[] no longer accepts 1'],
  [takes('a: { b: 1; docs: 1 }'), takes('a: { b?: 1; c?: 1 }')],
  [
    takes('a: { b: { c?: 1 }[] }'),
    takes('a: { b: { c: 1; d: 1 }[] }'),
    'a.b[].c is now required',
    'a.b[].d is new, and required',
  ],
  [
    takes(`a: ${tagged('', '{ b: 1; c: 1 }')}`),
    takes(`a: ${tagged('@strict', '{ b: 1 }')}`),
    'a.n.c is no longer declared, and @strict refuses it',
  ],
  [takes('a: { b: string }'), takes('a: Record<string, number>'), 'a.b no longer accepts a string'],
  [
    takes('a: Map<string, Set<1 | 2>>'),
    takes('a: Map<string, Set<1>>'),
    'a.values()[] no longer accepts 2',
  ],
  [takes('a: [1, 2?]'), takes('a: number[]')],
  [takes('a: number[]'), takes('a: [number, ...number[]]'), 'a now has a length of at least 1'],
  [takes('a: [...1[], 2]'), takes('a: [...1[], 3]'), 'a[] no longer accepts 2'],
  [
    takes(`a: ${tagged('@minimum 1 @maximum 5')}`),
    takes(`a: ${tagged('@exclusiveMinimum 0 @maximum 9')}`),
  ],
  [
    takes(`a: ${tagged('@minimum 1')}`),
    takes(`a: ${tagged('@minimum 2')}`),
    'a.n now has @minimum 2',
  ],
  [takes(`a: ${tagged('')}`), takes(`a: ${tagged('@integer')}`), 'a.n now has @integer'],
  [takes(`a: ${tagged('@multipleOf 4')}`), takes(`a: ${tagged('@integer @multipleOf 2')}`)],
  [takes(`a: ${tagged('', "'ab'")}`), takes(`a: ${tagged('@maxLength 2 @pattern ^a', 'string')}`)],
  [
    takes(`a: ${tagged('', 'string')}`),
    takes(`a: ${tagged('@format email', 'string')}`),
    'a.n now has @format email',
  ],
  [takes(`a: ${tagged('@format int32')}`), takes(`a: ${tagged('@format int64')}`)],
  [
    takes(`a: ${tagged('@format int64')}`),
    takes(`a: ${tagged('@format int32')}`),
    'a.n now has @format int32',
  ],
  [takes(`a: ${tagged('', "'a@b.test'")}`), takes(`a: ${tagged('@format email', 'string')}`)],
  [
    takes(`a: ${tagged('@minProperties 2', record)}`),
    takes(`a: ${tagged('@minProperties 1', record)}`),
  ],
  [
    takes(`a: ${tagged('', record)}`),
    takes(`a: ${tagged('@maxProperties 9', record)}`),
    'a.n now has @maxProperties 9',
  ],
  [keyed('@maxLength 3'), keyed('@maxLength 4')],
  [keyed('@maxLength 3'), keyed('@maxLength 2'), 'a.keys() now has @maxLength 2'],
  [takes('a: { long: 1 }'), keyed('@maxLength 2'), 'a.long is a key that the constraints refuse'],
  [takes('a: { b?: unknown }'), takes('a: { b: unknown }'), 'a.b is now required'],
  [takes('a: { b: 1 }'), takes('a: { b: 1; c: unknown }'), 'a.c is new, and required'],
  [tree('1'), tree('number')],
  [tree('number'), tree('1'), 't.leaf no longer accepts a number'],

  [returns('void'), returns('string')],
  [returns('{ a?: string | null }'), returns("{ a: 'x'; b: 1 }")],
  [returns('string'), returns('string | null'), 'result may now be null'],
  [
    returns('{ a: 1; b: 1 }'),
    returns('{ a?: 1 }'),
    'result.a may now be left out',
    'result.b was removed',
  ],
  [returns('string'), returns('unknown'), 'result may now be any value'],
  [returns(tagged('@maximum 5')), returns(tagged('')), 'result.n no longer keeps @maximum 5'],
  [
    returns("{ type: 'a'; n: 1 } | { type: 'b' }"),
    returns("{ type: 'a'; n: 2 } | { type: 'c' }"),
    'result.n may now be 2',
    "result may now be { type: 'c' }",
  ],
  [returns("1 | ShrError<'A'>"), returns('1')],
  [returns('1'), returns("1 | ShrError<'A'>"), 'error A may now be returned'],
  [
    returns("1 | ShrError<'A', { n: 1 }>"),
    returns("1 | ShrError<'A', { m: 1 }>"),
    'error A: data.n was removed',
  ],
  [channel('1, 1 | 2'), channel('1 | 2, 1')],
  [
    channel('1 | 2, 1', 'a: 1'),
    channel('1, 1 | 2', 'b: 1'),
    'a was renamed to b',
    'incoming no longer accepts 2',
    'result may now be 2',
  ],
]

const project = createProject()
afterAll(project.remove)

async function contractOf(folder: string, sources: string[]) {
  const head = "import type { Channel, ShrError } from 'shrpc'\n"
  project.write(
    Object.fromEntries(
      sources.map((source, index) => [`${folder}/${index}.shr.ts`, head + source]),
    ),
  )
  return readContract(loadConfig({ root: project.root, source: folder }))
}

function open(text: string) {
  project.write({ 'contract.json': text })
  return readContractFile(project.path('contract.json'))
}

const before = await contractOf(
  'old',
  changes.map((change) => change[0]),
)
const after = await contractOf(
  'new',
  changes.map((change) => change[1]),
)
const saved = printContractFile(before)
const breaks = findBreaks(open(saved), after)
const nameOf = (index: number) => /@name (\w+)/.exec(changes[index][0])?.[1] ?? `${index}/f`

test.each(changes.map(([old, now, ...expected], index) => [old, now, expected, index] as const))(
  'from %j to %j',
  (_old, _now, expected, index) => {
    const own = breaks.filter((change) => change.function === nameOf(index))
    expect(own.map((change) => `${change.path} ${change.message}`.trim())).toEqual(expected)
  },
)

describe('the contract file', () => {
  test('holds the whole contract, and no comments or source lines', () => {
    expect(findBreaks(open(saved), before)).toEqual([])
    expect(findBreaks(before, open(saved))).toEqual([])
    expect(printContractFile(open(saved))).toBe(saved)
    expect(saved).not.toContain('.shr.ts')
  })

  test('of version 1 still opens', async () => {
    const old = readContractFile(join(import.meta.dirname, 'fixtures/contract-v1.json'))
    const source = (size: string) => `
      interface Note { id: 1n; at?: Date; tags: [string, ...Set<string>[]]; replies: Note[] }
      /** @route GET /notes/{id} */
      export function f(id: string, size?: ${size}): Note | ShrError<'GONE', Map<string, null>, 410> { throw 0 }`
    expect(findBreaks(old, await contractOf('v1', [source('number')]))).toEqual([])
    expect(findBreaks(old, await contractOf('v1', [source('1')]))).toEqual([
      { function: '0/f', path: 'size', message: 'no longer accepts a number' },
    ])
  })

  test.each([
    ['"version": 2', '"version": 3', 'has version 3, and this shrpc reads up to 2'],
    ['"version": 2', '"name": 1', 'This is not a contract file'],
    ['"kind": "number"', '"kind": "numbr"', 'There is no kind numbr'],
    ['"kind": "call"', '"kind": "Call"', '#/functions/0/kind: This is damaged'],
    ['"result"', '"reslt"', '#/functions/0/result/kind: This is missing'],
    ['"definitions"', '"defs"', 'This type is not defined'],
    ['"version": 2,', '<<<<<<< HEAD', 'contract.json:2:3: This is not valid JSON'],
  ])('is refused when %s becomes %s', (from, to, message) => {
    expect(() => open(saved.replace(from, to))).toThrow(message)
  })
})
