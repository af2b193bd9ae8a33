import { readFileSync, rmSync } from 'node:fs'
import { expect, test } from 'vitest'
import { setUp } from '../building.js'

const settings = { share: 'backend/src/share' }
const main = `import { functions } from './share/index.js'
  console.log(JSON.stringify(await functions['a']!.fn()))`
const image = Buffer.from([0x89, 0x50, 0, 0xff, 0x0d, 0x0a])

test('files named relative to a module are read on a backend that stands alone', async () => {
  const { project, warnings, runWithTsx } = setUp(
    {
      'tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } }',
      'backend/src/main.ts': main,
      'src/mail.txt': 'beside',
      'src/two words.txt': 'spaced',
      'src/logo.png': image,
      'src/mails/en.txt': 'english',
      'texts/de.txt': 'ger',
      'src/mails/de.md': 'man',
      'src/q.sql': 'select `a` ${b}\r\n',
      'src/data.json': '{ "n": 1 }',
      'texts/up.txt': 'above',
      'texts/lang/fr.txt': 'french',
      'src/double.ts': 'export const double = (n: number) => n * 2',
      'src/job.ts': "import { double } from '~/double'\nexport default double(21)",
      'src/a.shr.ts': `
        import { readFileSync, readdirSync } from 'node:fs'
        import path, { dirname, join } from 'node:path'
        import { fileURLToPath } from 'node:url'
        import sql from './q.sql?raw'
        import aliased from '~/mail.txt?raw'
        import script from './double.ts?raw'
        const __dirname = dirname(fileURLToPath(import.meta.url))
        const { dirname: here, url } = import.meta
        const meta = import.meta
        const read = (file: string | URL) => readFileSync(file, 'utf8')
        export default async function (en = 'en', fr = 'fr') {
          return {
            url: read(new URL('./mail.txt', import.meta.url)),
            encoded: read(new URL('two%20words.txt', import.meta.url)),
            binary: readFileSync(new URL('logo.png', import.meta.url), 'hex'),
            outside: read(new URL('../texts/up.txt', import.meta.url)),
            template: read(new URL(\`./mails/\${en}.txt\`, import.meta.url)),
            templateOutside: read(new URL(\`../texts/lang/\${fr}.txt\`, import.meta.url)),
            folder: readdirSync(new URL('../texts/lang/', import.meta.url)),
            joined: read(join(__dirname, '..', 'texts', 'up.txt')),
            joinedComputed: read(path.resolve(import.meta.dirname, '../texts/lang', fr + '.txt')),
            appended: read(\`\${import.meta.dirname}/../texts/up.txt\`),
            destructured: read(join(here, '../texts/de.txt')) + read(new URL('./mails/de.md', url)),
            held: read(join(meta.dirname, '../texts/up.txt')),
            added: read(__dirname + '/mail.txt'),
            job: Number((await import(new URL('./job.ts', import.meta.url).href)).default),
            json: (await import('./data.json')).default.n,
            raw: [sql, aliased, script.slice(0, 19)],
          }
        }`,
    },
    settings,
  )
  expect(await warnings()).toEqual([])
  for (const folder of ['src', 'texts']) rmSync(project.path(folder), { recursive: true })
  expect(await runWithTsx('backend/src/main.ts')).toEqual({
    url: 'beside',
    encoded: 'spaced',
    binary: image.toString('hex'),
    outside: 'above',
    template: 'english',
    templateOutside: 'french',
    folder: ['fr.txt'],
    joined: 'above',
    joinedComputed: 'french',
    appended: 'above',
    destructured: 'german',
    held: 'above',
    added: 'beside',
    job: 42,
    json: 1,
    raw: ['select `a` ${b}\r\n', 'beside', 'export const double'],
  })
})

test('an asset is updated and removed like any copy, unless something else has changed it', async () => {
  const uses = "new URL('./logo.png', import.meta.url)\nimport './q.sql?raw'"
  const { project, build, share, buildErrors } = setUp({
    'src/a.shr.ts': uses,
    'src/logo.png': image,
    'src/q.sql': 'old',
  })
  await build()
  expect((await build()).written).toEqual([])
  const edited = Buffer.concat([image, image])
  project.write({ 'src/logo.png': edited, 'src/q.sql': 'new' })
  await build()
  expect(readFileSync(project.path('share/logo.png'))).toEqual(edited)
  expect(share()['q.sql.raw.ts']).toContain('"new"')

  project.write({ 'share/logo.png': 'written by the backend' })
  expect(await buildErrors()).toEqual([expect.stringMatching(/did not write what is there/)])
  project.write({ 'share/logo.png': edited, 'src/a.shr.ts': '' })
  await build()
  expect(Object.keys(share())).toEqual(['.shrpc.json', 'a.shr.ts', 'index.codecs.ts', 'index.ts'])
})

test('a ?raw import has the type string', async () => {
  const { build, share } = setUp({
    'src/a.shr.ts': "import sql from './q.sql?raw'\nexport default async (other: typeof sql) => 1",
    'src/q.sql': '',
  })
  await build()
  expect(share()['index.codecs.ts']).toContain('string')
})

test('a path that cannot be copied gets a warning, and nothing private is copied', async () => {
  const cases = [
    ["new URL('./missing.txt', import.meta.url)", /nothing to copy/],
    ["new URL('../.env', import.meta.url)", /Hidden files and databases/],
    ["join(import.meta.dirname, 'app.db')", /Hidden files and databases/],
    ["join(import.meta.dirname, '..')", /cannot tell which files/],
    ['serve(import.meta.dirname)', /cannot tell which files/],
    ['function f() { const { dirname } = import.meta }', /cannot tell which files/],
    ['new URL(name, import.meta.url)', /cannot tell which files/],
  ] as const
  const { warnings, share } = setUp(
    {
      'src/a.shr.ts': `import './writer'\n${cases.map(([code]) => code).join('\n')}`,
      'src/writer.ts': "writeFileSync(new URL('./log.txt', import.meta.url), '')",
      'src/log.txt': '',
      'src/app.db': 'PLANTED',
      '.env': 'PLANTED',
    },
    settings,
  )
  expect(await warnings()).toEqual([
    ...cases.map(([, message]) => expect.stringMatching(message)),
    expect.stringMatching(/^src\/writer.ts:1 .*this module writes files/),
  ])
  expect(JSON.stringify(share())).not.toContain('PLANTED')
})

test('a path is left alone if it leads to the same file from the copy, or only from the copy', async () => {
  const code = `new URL('../data/rows.json', import.meta.url)
    new URL('https://example.com/a', import.meta.url)
    new Worker(new URL('./page-worker.ts', import.meta.url))`
  const sameDepth = setUp({ 'src/a.shr.ts': code, 'data/rows.json': '[]' })
  const fromCopy = setUp({ 'src/a.shr.ts': code, 'backend/src/data/rows.json': '[]' }, settings)
  for (const { warnings, share } of [sameDepth, fromCopy]) {
    expect(await warnings()).toEqual([])
    expect(Object.keys(share())).toHaveLength(4)
    expect(share()['a.shr.ts']).toContain(code)
  }
})
