import { expect, test } from 'vitest'
import { setUp } from '../building.js'

test('package.json "imports" resolve as Node resolves them for the original', async () => {
  const imports = {
    '#store': { node: './src/node.js', default: './src/web.js' },
    '#browserFirst': { browser: './src/web.js', default: './src/node.js' },
    '#typed': { types: './src/web.d.ts', node: './src/node.js', default: './src/web.js' },
    '#nested/*': { node: { import: './src/*.js', require: './src/web.js' } },
    '#package': { node: 'zod', default: './src/web.js' },
  }
  const { build, runWithTsx } = setUp({
    'package.json': JSON.stringify({ type: 'module', imports }),
    'tsconfig.json': '{ "compilerOptions": { "customConditions": ["browser"] } }',
    'src/node.js': "export const side = 'node'",
    'src/web.js': "export const side = 'web'",
    'src/web.d.ts': 'export const side: string',
    'src/a.shr.ts': `
      import * as store from '#store'
      import * as browserFirst from '#browserFirst'
      import * as typed from '#typed'
      import * as nested from '#nested/node'
      import * as packaged from '#package'
      export default () => [store.side, browserFirst.side, typed.side, nested.side, 'z' in packaged]`,
    'main.ts': `
      import { functions } from './share/index.js'
      console.log(JSON.stringify(functions.a.fn()))`,
  })
  await build()
  expect(await runWithTsx('main.ts')).toEqual(['node', 'node', 'node', 'node', true])
})

test('a computed import fails the build if it may lead to a local file, and only then', async () => {
  const local = [
    'import(`~/lang/${x}.ts`)',
    'import(`~/${x}.ts`)',
    'import(`lang/${x}.ts`)',
    "import('@app/lang/' + x)",
    'import(`#lang/${x}`)',
    'require(`./lang/${x}`)',
    'import(path)',
    'import(`${folder}/${x}.js`)',
  ]
  const foreign = ['import(`zod/locales/${x}.js`)', 'import(`node:${x}`)', 'import(x)']
  const constants = ["const path = './lang/en.js'", "const folder = './lang'"]
  const paths = { '~/*': ['./src/*'], 'lang/*': ['./src/lang/*'], '@app/*': ['./src/*'] }
  const { buildErrors } = setUp({
    'tsconfig.json': JSON.stringify({ compilerOptions: { paths } }),
    'src/lang/en.ts': '',
    'src/a.shr.ts': [...local, ...foreign, ...constants].join('\n'),
  })
  expect(await buildErrors()).toEqual(
    local.map((_, index) => expect.stringMatching(`:${index + 1} This path is worked out at run`)),
  )
})

test('a ?raw import that cannot be copied fails the build', async () => {
  const { buildErrors } = setUp({
    'src/a.shr.ts':
      "import './missing.sql?raw'\nimport 'zod/README.md?raw'\nimport './old.txt?raw'",
    'src/old.txt': Buffer.from('é', 'latin1'),
  })
  expect(await buildErrors()).toEqual([
    expect.stringMatching(/:1 .*does not resolve/),
    expect.stringMatching(/:2 .*(needs a bundler|does not resolve)/),
    expect.stringMatching(/^src\/old.txt: This file is not UTF-8/),
  ])
})
