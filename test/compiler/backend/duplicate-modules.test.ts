import { expect, test } from 'vitest'
import { createBuilder } from '../../../src/compiler/index.js'
import { setUp } from '../building.js'

const settings = { share: 'server/share' }
const importsShare = "import { functions } from './share/index.js'"
const files = {
  'src/sessions.ts': 'export const sessions = new Set<string>()',
  'src/a.shr.ts': `
    import { sessions } from './sessions'
    export default (id: string) => sessions.has(id)`,
}

test('the import that the warning suggests loads the module once under tsx', async () => {
  const entry = (specifier: string) => `${importsShare}
    import { sessions } from '${specifier}'
    sessions.add('ann')
    console.log(functions.a.fn('ann'))`
  const { project, warnings, runWithTsx } = setUp(
    { ...files, 'server/backend.ts': entry('../src/sessions.js') },
    settings,
  )
  const [warning = ''] = await warnings()
  expect(warning).toMatch(/^server\/backend.ts:2 .*copy of src\/sessions.ts/)
  project.write({ 'server/backend.ts': entry(/Import '(.+)' here/.exec(warning)![1]!) })
  expect(await warnings()).toEqual([])
  expect(await runWithTsx('server/backend.ts')).toBe(true)
})

test('every way of reaching the original gets a warning, and harmless imports get none', async () => {
  const { warnings } = setUp(
    {
      ...files,
      'tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } }',
      'src/b.shr.ts': `import './errors'; import './pure'; import './login'; import '../server/pool'
        import type { typed } from './typed'`,
      'src/errors.ts': 'export class NotFound extends Error {}',
      'src/login.ts': "import { sessions } from './sessions'\nexport const login = () => sessions",
      'src/pure.ts': "export const max = 2 * 3, roles = ['a'] as const\nexport function f() {}",
      'src/typed.ts': 'export const typed = new Map()',
      'server/pool.ts': 'export let pool',
      'server/backend.ts': `${importsShare}
        import './guards/admin'
        import './pool'
        import '../src/a.shr'
        import '../src/pure'
        import '../src/typed'
        import type { sessions } from '../src/sessions'
        import { type NotFound } from '../src/errors'
        // import '../src/sessions'`,
      'server/guards/admin.ts': "const { NotFound } = await import('~/errors')",
      'server/main.ts': "import './backend'\nimport {\n  login,\n} from '../src/login'",
      'server/seed.ts': "import '../src/sessions'",
      'server/backend.test.ts': `${importsShare}\nimport '../src/sessions'`,
    },
    settings,
  )
  expect((await warnings()).map((text) => text.replace(/ .*Import/, '')).sort()).toEqual([
    "server/backend.ts:3 './share/_up/server/pool.js' here instead.",
    "server/backend.ts:4 './share/a.shr.js' here instead.",
    "server/guards/admin.ts:1 '../share/errors.js' here instead.",
    "server/main.ts:4 './share/login.js' here instead.",
  ])
})

test('a cached build notices a new entry, wherever it is, and repeats its warnings', async () => {
  const { project, config } = setUp(files)
  const warnings = async () => (await createBuilder(config).build()).warnings
  expect(await warnings()).toEqual([])
  project.write({ 'api/v1/app.ts': "import '../../share'\nimport '../../src/sessions'" })
  const expected = [{ remedy: "Import '../../share/sessions.js' here instead." }]
  expect(await warnings()).toMatchObject(expected)
  expect(await warnings()).toMatchObject(expected)
})
