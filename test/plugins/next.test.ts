// test/slow/frameworks.test.ts runs `withShrpc` in Next.js itself.
import { withShrpc } from 'shrpc/next'
import { expect, onTestFinished, test } from 'vitest'
import { createProject } from '../support/project.js'

function projectWith(code: string) {
  const project = createProject({ 'src/a.shr.ts': code, 'shrpc.config.json': '{}' })
  onTestFinished(project.remove)
  return project
}

const headers = [{ source: '/', headers: [] }]
const own = {
  reactStrictMode: true,
  headers: async () => headers,
  turbopack: { rules: { '*.svg': { loaders: ['svg'] } }, resolveAlias: { a: 'b' } },
  webpack: (config) => ({ ...config, name: 'own' }),
}

test.for([
  ['an object', (options) => withShrpc(own, options)],
  ['a promise', (options) => withShrpc(Promise.resolve(own), options)],
  ['a function', (options) => withShrpc(async () => own, options)()],
] as const)("keeps the app's own settings, given as %s", async ([, wrap]) => {
  const project = projectWith('export default async () => 1')
  const config = await wrap({ root: project.root })
  expect(config).toMatchObject({ reactStrictMode: true, turbopack: own.turbopack })
  expect(config.webpack({ module: { rules: [] } })).toMatchObject({
    name: 'own',
    module: { rules: [{ enforce: 'pre' }] },
  })
  expect(await config.headers()).toBe(headers)
  expect(project.read('share/index.ts')).toContain('a.shr')
})

test('a shared file that does not compile fails the build', async () => {
  const { root } = projectWith('/** @gaurd admin */\nexport default async () => 1')
  await expect(withShrpc(own, { root }).headers()).rejects.toThrow('Did you mean @guard?')
})
