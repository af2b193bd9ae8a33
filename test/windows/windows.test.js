// What differs on Windows: paths with a drive and backslashes, case, CRLF, file watching and temporary
// files. shrpc runs in Node for Windows. The tests and their clients run on Linux, because that Node
// cannot open a connection under Wine 8. scripts/test-windows.js starts them.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs'
import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import WebSocket from 'ws'
import { driveC, node, startNode, windowsPath, work } from './wine.js'

const installed = (path) => windowsPath(join(import.meta.dirname, 'node_modules', path))
const shrpc = installed('shrpc/dist/esm/cli/main.js')
const vite = installed('vite/bin/vite.js')

const notes = `import { readFileSync } from 'node:fs'
import type { Channel } from 'shrpc'
import { secret } from '../../common/secret'

export const terms = async () => readFileSync(new URL('./terms.txt', import.meta.url), 'utf8')
export const length = async (/** @minimum 0 */ extra: number) => secret.length + extra
export const upload = async (file: File) => (await file.arrayBuffer()).byteLength
export async function echo(channel: Channel<string, string>) {
  for await (const message of channel) await channel.send(message)
}
`

const files = {
  'package.json': '{ "type": "module", "devDependencies": { "vite": "*" } }',
  'shrpc.config.json': JSON.stringify({
    source: ['src', 'packages\\billing'],
    share: 'server\\share',
    backend: 'server\\backend.ts',
  }),
  'vite.config.js': "import shrpc from 'shrpc/vite'\nexport default { plugins: [shrpc()] }",
  'index.html': '<script type="module" src="/src/page.js"></script>',
  'src/page.js': `import { length } from './model/notes.shr.ts'
    import { total } from '../packages/billing/invoices.shr.ts'
    console.log(length, total)`,
  'src/model/notes.shr.ts': notes,
  'src/model/terms.txt': 'terms',
  'common/secret.ts': "export const secret = 'PLANTED'",
  'packages/billing/invoices.shr.ts': "export const total = async () => 'PLANTED'.length",
}

function write(root, texts) {
  for (const [file, text] of Object.entries(texts)) {
    mkdirSync(dirname(join(root, file)), { recursive: true })
    writeFileSync(join(root, file), text.replaceAll('\n', '\r\n'))
  }
}

/** A project with a space in its path and CRLF in its files, after `shrpc init`. */
async function createProject() {
  const root = mkdtempSync(join(work, 'run', 'My Project '))
  write(root, files)
  await node(root, shrpc, 'init')
  return root
}

async function waitFor(read, expected) {
  for (let tries = 0; tries < 1200 && (await read()) !== expected; tries++) await setTimeout(100)
  assert.equal(await read(), expected)
}

async function startServer(context, cwd, ...args) {
  const { child, exited, output } = startNode(cwd, args)
  context.after(() => (child.kill('SIGKILL'), exited))
  const address = /http:\/\/127\.0\.0\.1:\d+/
  await waitFor(() => address.test(output()) || child.exitCode !== null, true)
  assert.match(output(), address)
  return address.exec(output())[0]
}

async function call(origin, name, ...args) {
  const headers = { 'content-type': 'application/json' }
  const body = JSON.stringify(args)
  const reply = await fetch(`${origin}/api/${name}`, { method: 'POST', headers, body })
  const { result, code } = await reply.json()
  return result ?? code
}

async function assertServes(origin) {
  assert.equal(await call(origin, 'model/notes/length', 1), 8)
  assert.equal(await call(origin, 'model/notes/length', -1), 'INVALID_ARGUMENTS')
  assert.equal(await call(origin, 'model/notes/terms'), 'terms')
  assert.equal(await call(origin, 'invoices/total'), 7)

  // Large enough to go through a temporary file.
  const body = new FormData()
  body.set('file', new File([new Uint8Array(5_000_000)], 'large.bin'))
  const reply = await fetch(`${origin}/api/model/notes/upload`, { method: 'POST', body })
  assert.equal((await reply.json()).result, 5_000_000)

  const socket = new WebSocket(`${origin.replace('http', 'ws')}/api/model/notes/echo`)
  await once(socket, 'open')
  socket.send('"hi"')
  assert.equal(String((await once(socket, 'message'))[0]), '"hi"')
  socket.terminate()
}

function assertOnlyStubs(folder) {
  const scripts = readdirSync(folder, { recursive: true }).filter((path) => /\.js/.test(path))
  const text = scripts.map((path) => readFileSync(join(folder, path), 'utf8')).join()
  assert.match(text, /model\/notes\/length/)
  assert.match(text, /invoices\/total/)
  assert.doesNotMatch(text, /PLANTED/)
}

test('shrpc runs on Windows here', async () => {
  assert.match(await node(work, '-p', 'process.platform'), /^win32/)
})

test('the command line builds, lists, documents and checks', async () => {
  const root = await createProject()
  assert.match(await node(root, shrpc, 'build'), /6 functions in server.share/)
  assert.match(await node(root, shrpc, 'build'), /up to date/)
  assert.match(
    await node(root, shrpc, 'list'),
    /model\/notes\/length .* src\/model\/notes.shr.ts:6/,
  )
  await node(root, shrpc, 'spec', 'openapi', '--out', 'api\\openapi.json')
  assert.ok(JSON.parse(readFileSync(join(root, 'api/openapi.json'))).paths['/invoices/total'])
  await node(root, shrpc, 'check', '--update')
  rmSync(join(root, 'packages/billing/invoices.shr.ts'))
  await assert.rejects(node(root, shrpc, 'check'), { code: 1 })
})

test('a rename that changes only case leaves one copy', async () => {
  const root = await createProject()
  await node(root, shrpc, 'build')
  renameSync(join(root, 'src/hello.shr.ts'), join(root, 'src/Hello.shr.ts'))
  assert.match(await node(root, shrpc, 'build', '--json'), /"functions":\["Hello"/)
  const copies = readdirSync(join(root, 'server/share')).filter((name) => /^hello/i.test(name))
  assert.equal(copies.length, 1)
})

test('a bundle runs alone on another drive', async (context) => {
  const root = await createProject()
  await node(root, shrpc, 'bundle', 'server\\main.ts', '--out', 'build\\server.mjs')
  const empty = mkdtempSync(join(driveC, 'shrpc-'))
  context.after(() => rmSync(empty, { recursive: true, force: true }))
  cpSync(join(root, 'build'), empty, { recursive: true })
  await assertServes(await startServer(context, empty, 'server.mjs'))
  const { sources } = JSON.parse(readFileSync(join(empty, 'server.mjs.map'), 'utf8'))
  assert.ok(sources.includes('../src/model/notes.shr.ts'))
})

test('vite dev serves the functions, hides their source, and follows edits', async (context) => {
  const root = await createProject()
  const origin = await startServer(context, root, vite, '--host', '127.0.0.1', '--port', '0')
  await assertServes(origin)
  const onDisk = `/@fs/${windowsPath(root).replaceAll('\\', '/')}/common/secret.ts`
  const paths = ['/src/model/notes.shr.ts', '/SRC/Model/Notes.shr.ts?raw', '/Common/SECRET.ts']
  for (const path of [...paths, onDisk, '/server/share/model/notes.shr.ts']) {
    assert.doesNotMatch(await (await fetch(origin + path)).text(), /PLANTED|secret\.length/)
  }
  write(root, { 'common/secret.ts': "export const secret = 'short'" })
  await waitFor(() => call(origin, 'model/notes/length', 0), 5)
  write(root, { 'packages/billing/new.shr.ts': 'export default async () => 1' })
  await waitFor(() => call(origin, 'new'), 1)
})

const builds = {
  Vite: `import { build } from 'vite'
    await build({ build: { sourcemap: true } })`,
  Rollup: `import { rollup } from 'rollup'
    import shrpc from 'shrpc/rollup'
    const build = await rollup({ input: 'src/page.js', external: [/^shrpc/], plugins: [shrpc()] })
    await build.write({ dir: 'dist', sourcemap: true })`,
  esbuild: `import { build } from 'esbuild'
    import shrpc from 'shrpc/esbuild'
    await build({ entryPoints: ['src/page.js'], outdir: 'dist', bundle: true, sourcemap: true, plugins: [shrpc()] })`,
}

for (const [tool, script] of Object.entries(builds)) {
  test(`${tool} builds a page that holds only stubs`, async () => {
    const root = await createProject()
    write(root, { 'build.js': script })
    await node(root, 'build.js')
    assertOnlyStubs(join(root, 'dist'))
  })
}
