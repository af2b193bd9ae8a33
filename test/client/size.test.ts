import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { afterAll, expect, test } from 'vitest'
import { createProject } from '../support/project.js'

const project = createProject({
  'shrpc.config.json': '{}',
  'src/math.shr.ts': `
    export async function add(a: number, b: number) { return a + b }
    export async function* count() { yield 1 }
    /** @route GET /zero */
    export async function zero() { return 0 }`,
})
afterAll(project.remove)

async function bundle(contents: string) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: project.path('src') },
    absWorkingDir: project.root,
    plugins: [shrpc({ root: project.root })],
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  })
  return outputFiles[0]
}

test('a page with one call is at most 2,500 bytes, and holds nothing that it does not use', async () => {
  const { contents, text } = await bundle(
    `import { $ } from 'shrpc'; import { add } from './math.shr.ts'; console.log(await $(add)(1, 2))`,
  )
  expect(gzipSync(contents).length).toBeLessThanOrEqual(2500)
  expect(text).toContain('math/add')
  expect(text).not.toMatch(/event-stream|WebSocket|shrpc-call|idempotency|XMLHttpRequest/i)
})

test('retry does not bring batching or upload progress', async () => {
  const { text } = await bundle(`import { retry } from 'shrpc/client'; console.log(retry())`)
  expect(text).toContain('idempotency-key')
  expect(text).not.toMatch(/NOT_BATCHABLE|XMLHttpRequest/)
})

test('a CommonJS page gets the browser socket, not ws', async () => {
  const { text } = await bundle(`console.log(require('shrpc/stub'))`)
  expect(text).toContain('new WebSocket(')
  expect(text).not.toContain('unexpected-response')
})
