import { afterAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { setUp } from '../building.js'

const wrap = 'export const wrap = <F extends (...args: any[]) => any>(f: F): F => f'

const { project, functions, stubs } = await compile({
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
  'src/wrap.ts': wrap,
  'src/impl.ts': `
    /** @guard admin
     *  @route GET /impl/{n} */
    export async function f(n: number) { return n + 1 }
    /** @public */
    export const open = async () => 1
    export const service = {
      /** @guard member */
      async run() { return 1 },
    }
    export function make() {
      /** @guard made */
      return async () => 1
    }`,
  'src/between.ts': "/** @guard between */\nexport { f } from './impl'",
  'src/forms.shr.ts': `
    import { wrap } from './wrap'
    import * as impl from './impl'
    /** @guard own */
    export { f } from './between'
    export { open } from './impl'
    /** @guard inner */
    async function hidden(n: number) { return n }
    /** @guard outer */
    export const wrapped = wrap(wrap(hidden))
    export const inline = wrap(/** @guard inline */ async () => 1)
    export const wrappedOpen = wrap(impl.open)
    export const member = impl.service.run
    export const { run } = impl.service
    export const bound = impl.service.run.bind(impl.service)
    export const made = impl.make()
    /** @route GET /ping @cache 5 @idempotent @live k @guard g */
    async function ping() {}
    export { ping as renamed }
    /** @name __proto__ */
    export const odd = async () => 1
    export enum Color { Red = 'red', Green = 'green' }
    export default async (color: Color) => color`,
  'src/again.shr.ts': "/** @live */ export { renamed } from './forms.shr'",
  'src/a/list.shr.ts': 'export default async () => "a"',
  'src/b c/é/list.shr.ts': 'export default async () => "b"',
  'src/types.shr.ts': 'export interface Only {}',
  'src/di.ts': "export { lib } from 'shrpc'",
  'src/star.ts': "export * from '@/di'",
  'src/helper.ts': "import * as s from 'shrpc'\nexport const help = () => s.lib('Helper')",
  'src/typed.ts':
    "import { lib } from 'shrpc'\nexport type T = 1\nexport const t = () => lib('Unrun')",
  'src/tokens.shr.ts': `import { lib as get } from '@/star'
    import { help } from './helper'
    import type { T } from './typed'
    const name = 'Constant'
    export default async function (): Promise<T> {
      get<number>('Direct'), get(name), help()
      ;((get: (text: string) => void) => get('Shadowed'))(() => {})
      return 1
    }`,
})
afterAll(project.remove)

test('every exported function is in the table, by name, and nothing else is', () => {
  expect(Object.keys(functions)).toEqual(
    ['__proto__', 'a/list', 'again/renamed', 'b c/é/list', 'forms'].concat(
      [
        'bound',
        'f',
        'inline',
        'made',
        'member',
        'open',
        'renamed',
        'run',
        'wrapped',
        'wrappedOpen',
      ].map((name) => `forms/${name}`),
      'tokens',
    ),
  )
  expect(functions['constructor']).toBeUndefined()
})

test('clashing in two folders are two functions', async () => {
  expect(await functions['a/list']!.fn()).toBe('a')
  expect(await functions['b c/é/list']!.fn()).toBe('b')
})

test.each(['forms/f', 'forms/wrapped'])('%s is validated', (name) => {
  const decode = (value: unknown) => functions[name]!.params[0]!.decode(value, { depth: 9 } as any)
  expect(decode(1)).toBe(1)
  expect(decode('1')).toHaveProperty('problems')
})

test('tags are written to the function table', () =>
  expect(functions['forms/renamed']).toMatchObject({
    kind: 'call',
    source: 'src/forms.shr.ts:19',
    route: { method: 'GET', path: '/ping' },
    cache: 5,
    idempotent: true,
    live: ['k'],
    guards: ['g'],
  }))

test.each([
  ['forms/f', ['own', 'between', 'admin']],
  ['forms/wrapped', ['outer', 'inner']],
  ['forms/inline', ['inline']],
  ['forms/member', ['member']],
  ['forms/run', ['member']],
  ['forms/bound', ['member']],
  ['forms/made', ['made']],
  ['again/renamed', ['g']],
])('%s keeps its guards', (name, guards) => expect(functions[name]!.guards).toEqual(guards))

test('a re-export inherits a route and @public, but not from another endpoint or through a wrapper', () => {
  expect(functions['forms/f']!.route).toEqual({ method: 'GET', path: '/impl/{n}' })
  expect(functions['again/renamed']!.route).toBeUndefined()
  expect(functions['forms/open']!.public).toBe(true)
  expect(functions['forms/wrappedOpen']!.public).toBeUndefined()
})

test('tokens are found through aliases, re-exports and imported modules', () =>
  expect(functions['tokens']!.tokens).toEqual([
    { token: 'Direct', source: 'src/tokens.shr.ts:6' },
    { token: 'Constant', source: 'src/tokens.shr.ts:6' },
    { token: 'Helper', source: 'src/helper.ts:2' },
  ]))

test('a stub loads, and is never the function itself', async () => {
  project.write({
    'src/c.shr.ts': 'export enum C { Red = "red" }\nexport function f() { return 1 }',
  })
  const { C, f } = await stubs('src/c.shr.ts')
  expect(C).toEqual({ Red: 'red' })
  expect(f).toThrow(/\$\(fn\)/)
})

describe('the build fails for', () => {
  const modules = {
    'src/wrap.ts': wrap,
    'src/impl.ts': `
      import type { Channel } from 'shrpc'
      export enum E { A }
      export interface T {}
      export const value = 1
      /** @name x */ export async function named() {}
      /** @live */ export async function live() {}
      /** @gaurd a */ export async function typo() {}
      /** @guard a */ export async function guarded() {}
      export async function chat(channel: Channel<string, string>) {}
      export async function* count() { yield 1 }`,
  }
  const fn = (tags: string, name: string, params = '') =>
    `/** ${tags} */ export async function ${name}(${params}) {}\n`

  test.each([
    ["export { E } from './impl'", /a.shr.ts:1 "E" is an enum from elsewhere/],
    ["export { T } from './impl'", /export type \{ T \}/],
    ["export { nothing } from './impl'", /"nothing" does not resolve/],
    ["export { value } from './impl'", /plain module/],
    ["export { named } from './impl'", /Move `@name x` onto this export/],
    ["export { live } from './impl'", /Move `@live`/],
    ["export { typo } from './impl'", /impl.ts:8 There is no tag @gaurd/],
    ["export { chat } from './impl'", /is a channel.*Add `@channel`/],
    ["/** @public */ export { guarded } from './impl'", /is @public, and has @guard a/],
    [
      "import { count } from './impl'\nexport const f = () => count()",
      /is a stream.*AsyncIterable/,
    ],
    ['type Channel = { id: 1 }\nexport async function f(c: Channel) {}', /another name/],
    [
      '/** @guard a */ async function f() {}\nexport const g = async () => f()',
      /:1 This @guard guards nothing/,
    ],
    ["/** @guard a */\nimport './impl'\nexport async function f() {}", /guards nothing/],
    [
      fn('@name x', 'f') + fn('@name x', 'g'),
      /:2 The name "x" is already taken by src\/a.shr.ts:1/,
    ],
    [
      fn('@route GET /u/{a}', 'f', 'a: string') + fn('@route GET /u/{b}', 'g', 'b: string'),
      /clashes with the route GET \/u\/\{a\} of "a\/f"/,
    ],
    [
      fn('@route GET /x/{a}', 'f', 'a: string') + fn('@route GET /{a}/y', 'g', 'a: string'),
      /clashes/,
    ],
    [fn('', 'f') + fn('@route POST /a/f', 'g'), /clashes with the name of "a\/f"/],
    [fn('@route POST /', 'f'), /batches/],
    [fn('@route GET /u/{id}', 'f', 'key: string'), /\{id\} is not a parameter.*: key/],
    [fn('@route GET /u/{id}', 'f', 'id?: string'), /\{id\} is optional/],
    [fn('@cache 5', 'f'), /without a GET route/],
    ['/** @invalidates a */ export async function* f() { yield 1 }', /@invalidates does not apply/],
    ['/** @live a @invalidates b */ export async function f() {}', /is @live, so it is a read/],
    ['/** @invalidates */ export async function f() {}', /@invalidates names no key/],
    ['/** @invalidate a */ export async function f() {}', /Did you mean @invalidates/],
    ['/** @live */ export async function* f() { yield 1 }', /@live does not apply to a stream/],
  ])('%j', async (text, message) =>
    expect(await setUp({ ...modules, 'src/a.shr.ts': text }).buildErrors()).toEqual([
      expect.stringMatching(message),
    ]),
  )

  test('routes do not clash if their methods differ or one is more specific', async () => {
    const text =
      fn('@route GET /u/{id}', 'f', 'id: string') +
      fn('@route PUT /u/{id}', 'g', 'id: string') +
      fn('@route GET /u/me', 'h') +
      fn('@route POST /a/i', 'i')
    expect((await setUp({ 'src/a.shr.ts': text }).build()).functions).toHaveLength(4)
  })
})
