import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { expect, onTestFinished, test } from 'vitest'
import { startVite, viteConfig } from '../../support/dev-server.js'
import { createProject } from '../../support/project.js'

test('the dev server serves the tools at /mcp, and follows edits', async () => {
  const project = createProject({
    'shrpc.config.json': '{ "share": "server/share", "backend": "server/backend.ts" }',
    'vite.config.js': viteConfig(),
    'index.html': '<p>The page</p>',
    'server/backend.ts': `import { createBackend } from 'shrpc/server'
      import { functions } from './share/index.js'
      export const backend = createBackend({ functions })`,
    'src/a.shr.ts': '/** @tool */ export async function greet() { return "Hello" }',
  })
  onTestFinished(project.remove)
  const vite = await startVite(project.root)
  onTestFinished(vite.stop)
  const client = new Client({ name: 'test', version: '1' })
  await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', vite.origin)))
  onTestFinished(() => client.close())
  const call = async (args) => (await client.callTool({ name: 'a_greet', arguments: args })).content
  expect(await call({})).toEqual([{ type: 'text', text: 'Hello' }])

  project.write({
    'src/a.shr.ts':
      '/** @tool */ export async function greet(name: string) { return "Hi, " + name }',
  })
  const required = async () => (await client.listTools()).tools[0].inputSchema.required
  await expect.poll(required).toEqual(['name'])
  expect(await call({ name: 'Ada' })).toEqual([{ type: 'text', text: 'Hi, Ada' }])

  const page = await fetch(`${vite.origin}/mcp`, { headers: { accept: 'text/html' } })
  expect(await page.text()).toContain('The page')
})
