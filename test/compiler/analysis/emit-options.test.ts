import ts from 'typescript'
import { expect, test } from 'vitest'
import { setUp } from '../building.js'

const tsconfig = (compilerOptions) => JSON.stringify({ compilerOptions })
const settings = { source: 'front', share: 'back/share' }
const react = "import { renderToStaticMarkup as render } from 'react-dom/server'"

test.for([
  ['react-jsx', { jsx: 'react-jsx' }, react],
  ['preserve, as Next.js sets it', { jsx: 'preserve' }, react],
  [
    'another import source',
    { jsx: 'react-jsx', jsxImportSource: 'hono/jsx' },
    'const render = (node: any): string => `${node}`',
  ],
  [
    'a classic factory',
    { jsx: 'react', jsxFactory: 'h', jsxFragmentFactory: 'Fragment' },
    `${react}\nimport { createElement as h, Fragment } from 'react'`,
  ],
] as const)("JSX compiles with the frontend's settings: %s", async ([, options, imports]) => {
  const { project, build, share, runWithTsx } = setUp(
    {
      'front/tsconfig.json': tsconfig(options),
      'front/a.shr.tsx': `${imports}\nexport default (): string => render(<><p>Hi</p></>)`,
      'back/tsconfig.json': tsconfig({}),
      'back/main.ts': `
        import { functions } from './share/index.js'
        console.log(JSON.stringify(functions.a.fn()))`,
    },
    settings,
  )
  await build()
  expect(await runWithTsx('back/main.ts')).toBe('<p>Hi</p>')

  // tsc reads the pragmas too, whatever the backend's own `jsx` says.
  const compile = (code: string, settings: object) => {
    const { options: compilerOptions } = ts.convertCompilerOptionsFromJson(
      { removeComments: true, module: 'esnext', ...settings },
      '.',
    )
    return ts.transpileModule(code, { fileName: 'a.tsx', compilerOptions }).outputText
  }
  const expected = compile(
    project.read('front/a.shr.tsx'),
    options.jsx === 'preserve' ? { jsx: 'react-jsx' } : options,
  )
  const opposite = options.jsx === 'react' ? 'react-jsx' : 'react'
  expect(compile(share()['a.shr.tsx']!, { jsx: opposite })).toBe(expected)
})

test.for([
  ['solid-js', /needs Solid's compiler/],
  ['not-installed', /needs the package "not-installed"/],
] as const)('JSX for %s fails the build', async ([jsxImportSource, message]) => {
  const { buildErrors } = setUp({
    'tsconfig.json': tsconfig({ jsx: 'preserve', jsxImportSource }),
    'src/a.shr.tsx': 'const view = <p />',
  })
  expect(await buildErrors()).toEqual([expect.stringMatching(message)])
})

test('decorators get a warning while the two tsconfigs disagree on their kind', async () => {
  const legacy = tsconfig({ experimentalDecorators: true })
  const { project, warnings } = setUp(
    {
      'front/tsconfig.json': legacy,
      'front/a.shr.ts': 'declare const logged: any\nclass A { @logged run() {} }',
      'back/tsconfig.json': tsconfig({}),
    },
    settings,
  )
  expect(await warnings()).toEqual([
    expect.stringMatching(/:2 .*Set "experimentalDecorators": true/),
  ])
  project.write({ 'back/tsconfig.json': legacy })
  expect(await warnings()).toEqual([])
})
