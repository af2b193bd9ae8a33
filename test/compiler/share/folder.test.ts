import { existsSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { rollup } from 'rollup'
import copy from 'rollup-plugin-copy'
import { describe, expect, test } from 'vitest'
import { setUp } from '../building.js'

const fn = (value: unknown) => `export default async () => ${JSON.stringify(value)} as const\n`
const files = { 'src/a.shr.ts': fn(1), 'src/deep/er/b.shr.ts': fn(2) }

test('the output is the same wherever the project is', async () => {
  const [first, second] = [setUp(files), setUp(files)]
  await first.build()
  await second.build()
  expect(first.share()).toEqual(second.share())
})

test('unchanged files are left alone, and stale copies go with their folders', async () => {
  const json = { 'src/deep/c.shr.ts': "import './c.json'", 'src/deep/c.json': '1' }
  const { project, build, share } = setUp({ ...files, ...json })
  await build()
  const { ino, mtimeMs } = statSync(project.path('share/a.shr.ts'))
  project.write({ 'src/deep/c.json': '2' })
  expect((await build()).written).toEqual([project.path('share/deep/c.json')])
  rmSync(project.path('src/deep'), { recursive: true })
  expect((await build()).removed).toHaveLength(3)
  expect(Object.keys(share())).toEqual(['.shrpc.json', 'a.shr.ts', 'index.codecs.ts', 'index.ts'])
  expect(existsSync(project.path('share/deep'))).toBe(false)
  expect(statSync(project.path('share/a.shr.ts'))).toMatchObject({ ino, mtimeMs })
})

test('a deleted or edited copy is restored', async () => {
  const { project, build, share } = setUp(files)
  await build()
  const before = share()
  rmSync(project.path('share/deep'), { recursive: true })
  rmSync(project.path('share/.shrpc.json'))
  project.write({ 'share/a.shr.ts': `// edit\n${before['a.shr.ts']}` })
  await build()
  expect(share()).toEqual(before)
})

describe("the user's own files", () => {
  test.each(['index.ts', 'a.shr.ts', 'deep/er/b.shr.ts/x'])(
    '%s is never overwritten',
    async (path) => {
      const { buildErrors, share } = setUp({ ...files, [`share/${path}`]: 'mine' })
      expect(await buildErrors()).toEqual([expect.stringMatching(/did not write what is there/)])
      expect(share()).toEqual({ [path]: 'mine' })
    },
  )

  test('are never deleted, even where a copy once was or the manifest lists them', async () => {
    const { project, build, share } = setUp({ ...files, 'share/deep/own.shr.ts': 'mine' })
    await build()
    const manifest = JSON.parse(share()['.shrpc.json']!)
    Object.assign(manifest.files, { '../kept.ts': [], 'deep/own.shr.ts': [] })
    project.write({
      'kept.ts': share()['a.shr.ts']!,
      'share/a.shr.ts': 'mine now',
      'share/.shrpc.json': JSON.stringify(manifest),
    })
    for (const file of Object.keys(files)) rmSync(project.path(file))
    expect((await build()).removed).toEqual([project.path('share/deep/er/b.shr.ts')])
    expect(share()).toMatchObject({ 'a.shr.ts': 'mine now', 'deep/own.shr.ts': 'mine' })
    expect(existsSync(project.path('kept.ts'))).toBe(true)
  })

  test('copies are never written through a symbolic link', async () => {
    const { project, buildErrors } = setUp({ ...files, 'share/x': '', 'elsewhere/x': '' })
    symlinkSync(project.path('elsewhere'), project.path('share/deep'), 'junction')
    expect(await buildErrors()).toHaveLength(1)
    expect(existsSync(project.path('elsewhere/er'))).toBe(false)
  })
})

test.each([
  ['a bad type', { 'src/c.shr.ts': 'export default async (f: () => void) => 1' }],
  ['a write that cannot be made', { 'src/c/c.shr.ts': fn(3), 'share/c': 'a file' }],
])('%s leaves the previous share folder', async (_, broken) => {
  const { project, build, buildErrors, share } = setUp(files)
  await build()
  project.write({ ...broken, 'src/a.shr.ts': fn(9) })
  const before = share()
  expect(await buildErrors()).toHaveLength(1)
  expect(share()).toEqual(before)
})

describe('with copy: false and rollup-plugin-copy', () => {
  async function copied(more = {}) {
    const setup = setUp({ ...files, 'main.js': 'console.log()', ...more }, { copy: false })
    const targets = [
      { src: setup.project.path('src/**/*.shr.ts'), dest: setup.project.path('share') },
    ]
    await rollup({ input: setup.project.path('main.js'), plugins: [copy({ targets })] })
    return setup
  }

  test('only the index is generated, and it runs the flat copies', async () => {
    const { build, share } = await copied()
    const { index, written } = await build()
    expect(written.map((path) => path.split('/').at(-1))).toEqual(['index.codecs.ts', 'index.ts'])
    expect(share()['b.shr.ts']).toBe(fn(2))
    expect(await (await import(index)).functions['deep/er/b'].fn()).toBe(2)
  })

  test('a stale copy and a missing one fail the build', async () => {
    const { project, build, buildErrors } = await copied()
    await build()
    project.write({ 'src/a.shr.ts': fn(5), 'src/c.shr.ts': fn(3) })
    expect(await buildErrors()).toEqual([
      expect.stringMatching(/share\/a.shr.ts is stale/),
      expect.stringMatching(/share\/c.shr.ts is missing/),
    ])
  })

  test('two files that flatten to the same name fail the build', async () =>
    expect(await (await copied({ 'src/x/a.shr.ts': fn(3) })).buildErrors()).toEqual([
      expect.stringMatching(/x\/a.shr.ts.* src\/a.shr.ts overwrite each other/),
    ]))

  test('an import that flattening breaks fails the build', async () =>
    expect(await (await copied({ 'src/x/c.shr.ts': "import '../a.shr'" })).buildErrors()).toEqual([
      expect.stringMatching(/"..\/a.shr" does not lead to a.shr.ts/),
    ]))
})
