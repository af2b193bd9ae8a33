import { cpSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createBuilder, type BuilderOptions, type WatchEvent } from '../../../src/compiler/index.js'
import { setUp, type Files } from '../building.js'

const files = {
  'app/tsconfig.json': '{ "extends": "./base.json" }',
  'app/base.json': '{ "compilerOptions": { "paths": { "@t": ["./types"] } } }',
  'app/types/index.ts': 'export interface Item { id: string }',
  'app/other.ts': 'export interface Item { other: string }',
  'app/node_modules/kit/index.d.ts': 'export interface Kit { size: number }',
  'app/node_modules/kit/second.d.ts': 'export interface Kit { second: number }',
  'app/node_modules/kit/package.json': '{}',
  'app/src/env.d.ts': 'interface Env { mode: string }',
  'app/src/a.shr.ts': "import type { Item } from '@t'\nexport default async (item: Item) => item",
  'app/src/b.shr.ts':
    "import type { Kit } from 'kit'\nexport default async (kit: Kit, env: Env) => 1",
  'app/src/c.shr.ts':
    'export interface Options { c: 1 }\nexport default async (options: Options) => options',
  'app/src/d.shr.ts':
    'export interface Options { d: 1 }\nexport default async (options: Options) => options',
}
const settings = { source: 'app/src', share: 'app/share' }

const edits: [string, Files][] = [
  ['a body', { 'app/src/a.shr.ts': files['app/src/a.shr.ts'].replace('=> item', '=> [item]') }],
  ['a types-only file', { 'app/types/index.ts': 'export interface Item { id: number }' }],
  ['a file that shadows another', { 'app/types.ts': 'export interface Item { shadow: 1 }' }],
  ['an extended tsconfig', { 'app/base.json': files['app/base.json'].replace('types', 'other') }],
  [
    "a package's types",
    { 'app/node_modules/kit/index.d.ts': 'export interface Kit { size: string }' },
  ],
  ["a package's manifest", { 'app/node_modules/kit/package.json': '{ "types": "second.d.ts" }' }],
  ['a global declaration', { 'app/src/env.d.ts': 'interface Env { mode: number }' }],
  ['a new global declaration', { 'app/more.d.ts': 'interface Env { more: 1 }' }],
  ['`declare global`', { 'app/src/e.shr.ts': 'declare global { interface Env { far: 1 } }' }],
  [
    'a new file',
    { 'app/src/new/f.shr.ts': 'interface F { f: 1 }\nexport default async (f: F) => f' },
  ],
  [
    'a type with a duplicate name',
    { 'app/src/c.shr.ts': files['app/src/c.shr.ts'].replace('c: 1', 'c: 2') },
  ],
  [
    'a new duplicate type name',
    { 'app/src/g.shr.ts': 'interface F { g: 1 }\nexport default async (f: F) => f' },
  ],
  ['a removed duplicate type name', { 'app/src/d.shr.ts': 'export default async () => 1' }],
]

test('after each kind of edit, incremental and cached builds equal a cold build', async () => {
  const warm = setUp(files, settings)
  const recorded = setUp(files, settings)
  const buildAfresh = (options?: BuilderOptions) => createBuilder(recorded.config, options).build()
  await warm.build()
  await buildAfresh()
  for (const [label, edit] of edits) {
    const before = warm.share()['index.codecs.ts']
    for (const setup of [warm, recorded]) setup.project.write(edit)
    await warm.build()
    await buildAfresh()
    expect(warm.share()['index.codecs.ts'], label).not.toBe(before)
    // A new builder whose record is out of date starts cold.
    expect(warm.share(), label).toEqual(recorded.share())
  }
})

test('a build with nothing changed does no work, unless the settings or the output differ', async () => {
  const { project, config } = setUp(files, settings)
  async function works(options: BuilderOptions = {}, changed = config) {
    const steps: string[] = []
    const result = await createBuilder(changed, {
      ...options,
      onProgress: (step) => steps.push(step),
    }).build()
    expect(result.functions).toHaveLength(4)
    return steps.length > 0
  }
  expect([await works(), await works()]).toEqual([true, false])
  project.write({ 'app/src/unrelated.ts': '', 'app/src/a.shr.ts': files['app/src/a.shr.ts'] })
  expect(await works()).toBe(false)

  const path = project.path('app/src/c.shr.ts')
  const { atime, mtime } = statSync(path)
  project.write({ 'app/src/c.shr.ts': files['app/src/c.shr.ts'].replace('c: 1', 'c: 3') })
  utimesSync(path, atime, mtime)
  expect(await works()).toBe(true)
  rmSync(project.path('app/share/a.shr.ts'))
  expect(await works()).toBe(true)
  expect(await works({ aliases: [{ find: /x/, replacement: 'y' }] })).toBe(true)
  expect(await works({}, { ...config, tsconfig: project.path('app/base.json') })).toBe(true)
})

test('watching follows every change, and continues after a broken build', async () => {
  const { project, builder, share } = setUp(files, settings)
  let last: WatchEvent | undefined
  onTestFinished(builder.watch((event) => (last = event)).close)
  const names = () =>
    expect.poll(() => last?.result?.functions.map((endpoint) => endpoint.name).join())
  const codecs = () => expect.poll(() => share()['index.codecs.ts'])
  await names().toBe('a,b,c,d')

  project.write({ 'app/src/x/y/e.shr.ts': 'export default async () => 1' })
  await names().toBe('a,b,c,d,x/y/e')
  renameSync(project.path('app/src/x'), project.path('app/src/z'))
  await names().toBe('a,b,c,d,z/y/e')
  rmSync(project.path('app/src/z'), { recursive: true })
  await names().toBe('a,b,c,d')
  expect(Object.keys(share()).filter((path) => path.includes('e.shr'))).toEqual([])

  project.write({ 'app/types/draft': 'export interface Item { saved: string }' })
  renameSync(project.path('app/types/draft'), project.path('app/types/index.ts'))
  await codecs().toContain('saved')

  const good = share()
  project.write({ 'app/types/index.ts': "export type { Item } from '../not/yet/here'" })
  await expect.poll(() => last?.error?.message).toMatch(/not\/yet\/here" does not resolve/)
  expect(share()).toEqual(good)
  project.write({ 'app/not/yet/here.ts': 'export interface Item { arrived: string }' })
  await codecs().toContain('arrived')

  // A checkout replaces whole folders.
  cpSync(project.path('app/src'), project.path('spare'), { recursive: true })
  rmSync(project.path('app/src'), { recursive: true })
  cpSync(project.path('spare'), project.path('app/src'), { recursive: true })
  rmSync(project.path('app/src/d.shr.ts'))
  await names().toBe('a,b,c')
  rmSync(project.path('app/src/c.shr.ts'))
  await names().toBe('a,b')
})
