import { expect, onTestFinished, test } from 'vitest'
import { expectTransportsToWork, transports } from '../../bundle/fixture.js'
import { startServer, viteConfig } from '../../support/dev-server.js'
import { createProject } from '../../support/project.js'
import { runNode } from '../../support/recipes.js'
import { listen, post } from '../../support/serve.js'

const vite = 'node_modules/vite/bin/vite.js'

async function preview(config = '') {
  const project = createProject({
    ...transports,
    'shrpc.config.json': '{ "share": "server/share", "backend": "server/backend.ts" }',
    'vite.config.js': viteConfig(config),
    'index.html': '<p>The built page</p>',
    'src/fail.shr.ts': "export default async (): Promise<void> => { throw new Error('PLANTED') }",
  })
  onTestFinished(project.remove)
  await runNode(project.root, [vite, 'build'])
  const server = await startServer(project.root, [
    vite,
    'preview',
    '--host',
    '127.0.0.1',
    '--port',
    '0',
  ])
  onTestFinished(server.stop)
  return server.origin
}

test('vite preview serves the functions as in production, and no source file', async () => {
  const origin = await preview()
  await expectTransportsToWork(origin)
  const failed = await post(`${origin}/api/fail`, [])
  expect(failed.status).toBe(500)
  expect(JSON.stringify(failed.body)).not.toContain('PLANTED')
  for (const path of ['/', '/src/fail.shr.ts', '/server/backend.ts']) {
    expect(await (await fetch(origin + path)).text()).toContain('The built page')
  }
})

test('a proxy for /api is left to serve it', async () => {
  const other = await listen((_request, response) => response.end('proxied'))
  onTestFinished(other.close)
  const origin = await preview(`server: { proxy: { '/api': '${other.origin}' } }`)
  expect(await (await fetch(`${origin}/api/io/count`)).text()).toBe('proxied')
})
