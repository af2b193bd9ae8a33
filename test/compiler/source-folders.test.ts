import { mkdirSync, renameSync, symlinkSync } from 'node:fs'
import { Ajv } from 'ajv'
import { describe, expect, test } from 'vitest'
import { configSchema } from '../../src/compiler/config-keys.js'
import { createStub, loadConfig } from '../../src/compiler/index.js'
import { setUp } from './building.js'

const returning = (value: string) => `export default async () => ${value}`
const names = ({ functions }) => functions.map((fn) => fn.name)
const callAll = `import { functions } from './share/index.js'
  console.log(JSON.stringify(await Promise.all(Object.values(functions).map(({ fn }) => fn()))))`

describe('"source" as a list', () => {
  const source = ['src', 'packages/billing/src']

  test('names each function by its path in its own folder', async () => {
    const { build, config, runWithTsx } = setUp(
      {
        'src/a.shr.ts': returning('1'),
        'packages/billing/src/tax/rate.shr.ts': `import { rate } from '../rates'\n${returning('rate')}`,
        'packages/billing/src/rates.ts': 'export const rate = 20',
        'main.ts': callAll,
      },
      { source },
    )
    expect(names(await build())).toEqual(['a', 'tax/rate'])
    expect(await runWithTsx('main.ts')).toEqual([1, 20])
    const stub = createStub(returning('1'), 'packages/billing/src/tax/rate.shr.ts', config)
    expect(stub.code).toContain('"tax/rate"')
  })

  test('a list of one writes the same share folder as a string', async () => {
    const files = { 'src/a.shr.ts': returning('1') }
    const [list, text] = [setUp(files, { source: ['src'] }), setUp(files, { source: 'src' })]
    await Promise.all([list.build(), text.build()])
    expect(list.share()).toEqual(text.share())
  })

  test('copies a listed workspace package that is imported by name', async () => {
    const { project, build, share, runWithTsx } = setUp(
      {
        'src/a.shr.ts': `import { count } from '@acme/billing'\n${returning('++count.value')}`,
        'packages/billing/package.json': '{ "type": "module", "exports": "./src/index.ts" }',
        'packages/billing/src/index.ts': 'export const count = { value: 0 }',
        'packages/billing/src/b.shr.ts': `import { count } from './index'\n${returning('++count.value')}`,
        'main.ts': callAll,
      },
      { source },
    )
    mkdirSync(project.path('src/node_modules/@acme'), { recursive: true })
    const link = project.path('src/node_modules/@acme/billing')
    symlinkSync(project.path('packages/billing'), link, 'junction')
    await build()
    expect(share()['a.shr.ts']).not.toContain('@acme')
    expect(await runWithTsx('main.ts')).toEqual([1, 2])
  })

  test('watching sees a new file in any folder', async ({ onTestFinished }) => {
    const files = { 'src/a.shr.ts': returning('1'), 'packages/billing/src/index.ts': '' }
    const { project, builder } = setUp(files, { source })
    let served: string[] = []
    onTestFinished(builder.watch(({ result }) => (served = names(result!))).close)
    await expect.poll(() => served).toEqual(['a'])
    expect(builder.dependencies().folders).toContain(project.path('packages/billing/src'))
    project.write({ 'packages/billing/src/new/b.shr.ts': returning('2') })
    await expect.poll(() => served).toEqual(['a', 'new/b'])
  })

  test('refuses one name in two folders, and a folder that is missing', async () => {
    const { project, buildErrors } = setUp({ 'src/a.shr.ts': returning('1') }, { source })
    expect((await buildErrors())[0]).toMatch(/There is no folder \S+packages\/billing\/src/)
    project.write({ 'packages/billing/src/a.shr.ts': returning('2') })
    expect((await buildErrors())[0]).toContain('The name "a" is already taken')
  })

  test.for([
    [[], 'a list of one or more paths'],
    [['src', 1], 'a list of one or more paths'],
    [['src', 'src/model'], 'lists src/model, which src already covers'],
    [['src', './src/'], 'lists src, which src already covers'],
    [['src', 'share/a'], '"share" is, or holds'],
  ] as [string[], string][])('refuses %j', ([list, message]) => {
    const { project } = setUp({})
    expect(() => loadConfig({ root: project.root, source: list })).toThrow(message)
  })

  test("the config's JSON Schema takes a string or a list", () => {
    const isValid = new Ajv().compile(configSchema())
    expect(['src', source, []].map((value) => isValid({ source: value }))).toEqual([
      true,
      true,
      false,
    ])
  })
})

describe('a symbolic link to a shared file', () => {
  function withLinks(links: Record<string, string>, files: Record<string, string> = {}) {
    const context = setUp({
      'src/main.ts': '',
      'common/users.shr.ts': `import { state } from './state'\n${returning('++state.calls')}`,
      'common/state.ts': 'export const state = { calls: 0 }',
      ...files,
    })
    for (const [link, target] of Object.entries(links))
      symlinkSync(target, context.project.path(link))
    return context
  }

  test('is named by the link, and imports from where the file is', async () => {
    const { project, build, config, runWithTsx } = withLinks(
      { 'src/people.shr.ts': '../common/users.shr.ts' },
      {
        'src/a.shr.ts': `import next from './people.shr'\n${returning('next()')}`,
        'main.ts': callAll,
      },
    )
    expect(names(await build())).toEqual(['a', 'people'])
    expect(await runWithTsx('main.ts')).toEqual([1, 2])
    for (const path of ['src/people.shr.ts', 'common/users.shr.ts']) {
      expect(createStub(returning('1'), path, config).code).toContain('"people"')
    }

    project.write({ 'src/a.shr.ts': returning('1') })
    renameSync(project.path('src/people.shr.ts'), project.path('src/staff.shr.ts'))
    expect(names(await build())).toEqual(['a', 'staff'])
  })

  test.for([
    [{ 'src/a.shr.ts': '../common/state.ts' }, 'which bundlers would send to the browser'],
    [
      { 'src/a.shr.ts': '../common/users.shr.ts', 'src/b.shr.ts': '../common/users.shr.ts' },
      'are both links to',
    ],
    [{ 'src/a.shr.ts': '../common/gone.shr.ts' }, 'There is no such file'],
  ] as const)('refuses %j', async ([links, message]) => {
    expect((await withLinks(links).buildErrors())[0]).toContain(message)
  })
})

test("imports in the share folder end as the backend's import of it does", async () => {
  const entry = (ending: string) => ({
    'main.ts': `import { functions } from './share/index.${ending}'`,
  })
  const { project, build, share } = setUp({
    'src/a.shr.ts': `import { b } from './b'\nimport { c } from './c.js'\n${returning('b + c')}`,
    'src/b.ts': 'export const b = 1',
    'src/c.js': 'export const c = 1',
    'src/c.d.ts': 'export const c: number',
    ...entry('ts'),
  })
  const specifiers = () =>
    ['index.ts', 'a.shr.ts'].flatMap((file) => share()[file].match(/(?<=from ["'])\.[^"']+/g))
  await build()
  expect(specifiers()).toEqual(['./index.codecs.ts', './a.shr.ts', './b.ts', './c.js'])
  project.write(entry('js'))
  await build()
  expect(specifiers()).toEqual(['./index.codecs.js', './a.shr.js', './b.js', './c.js'])
})
