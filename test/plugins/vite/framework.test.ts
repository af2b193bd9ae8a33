// Vite's dev server under a framework, which handles the requests that Vite does not.
import { expect, onTestFinished, test } from 'vitest'
import { startVite } from '../../support/dev-server.js'
import { createProject } from '../../support/project.js'
import { post } from '../../support/serve.js'

test("the dev backend leaves the app's own routes under /api to the framework", async () => {
  const project = createProject({
    'shrpc.config.json': '{ "share": "server/share", "backend": "server/backend.ts" }',
    'src/ping.shr.ts': "export default async () => 'pong'",
    'server/backend.ts': `import { createBackend } from 'shrpc/server'
      import { functions } from './share/index.js'
      export default createBackend({ functions })`,
    'vite.config.js': `import shrpc from 'shrpc/vite'
      const framework = {
        name: 'framework',
        configureServer: (server) => () => server.middlewares.use((_, response) => response.end('own')),
      }
      export default { appType: 'custom', plugins: [shrpc(), framework], cacheDir: '.cache' }`,
  })
  onTestFinished(project.remove)
  const { origin, stop } = await startVite(project.root)
  onTestFinished(stop)

  expect(await (await fetch(`${origin}/api/health`)).text()).toBe('own')
  expect((await post(`${origin}/api/ping`, [])).body.result).toBe('pong')
  expect((await fetch(`${origin}/api/ping`)).status).toBe(405)
})
