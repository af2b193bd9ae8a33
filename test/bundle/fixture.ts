// A backend that uses everything that a bundler can break, and the checks that it still works.
import { expect } from 'vitest'
import WebSocket from 'ws'
import { post } from '../support/serve.js'

export const serverMain = (handler = 'nodeHandler(backend)', imports = '') => `
  import { attachWebSocket } from 'shrpc/ws'
  import { createServer } from 'node:http'
  import { nodeHandler } from 'shrpc/node'
  import backend from './backend.js'
  ${imports}
  const server = createServer(${handler})
  attachWebSocket(server, backend)
  server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + (server.address() as any).port))`

/** Uploads and channels are what load busboy and ws. */
export const transports = {
  'shrpc.config.json': '{ "share": "server/share" }',
  'src/io.shr.ts': `
    import type { Channel } from 'shrpc'
    export const upload = async (file: File) => file.name + ': ' + (await file.text())
    export async function* count(to: number) {
      for (let n = 1; n <= to; n++) yield n
    }
    export async function echo(channel: Channel<string, string>) {
      for await (const message of channel) await channel.send('echo ' + message)
    }`,
  'server/backend.ts': `
    import { createBackend } from 'shrpc/server'
    import { functions } from './share/index.js'
    export default createBackend({ functions })`,
  'server/main.ts': serverMain(),
}

export const everything = {
  ...transports,
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      jsx: 'preserve',
      paths: { '@/*': ['./src/*'] },
    },
  }),
  'src/state.ts': 'export const state = { owner: "nobody" }',
  'src/app.shr.ts': `import { once } from 'node:events'
    import { readFileSync } from 'fs'
    import { dirname, join } from 'node:path'
    import { fileURLToPath } from 'node:url'
    import { Worker } from 'node:worker_threads'
    import { lib } from 'shrpc'
    import { state } from '@/state'
    import query from './files/query.sql?raw'
    const here = dirname(fileURLToPath(import.meta.url))
    export async function stack() {
      return new Error('on line 11').stack!
    }
    export const services = async () => lib<{ describe(): string[] }>('Notes').describe()
    export const owner = async () => state.owner
    export const mode = async () => process.env.NODE_ENV ?? 'unset'
    export const assets = async (language: 'en' | 'fr') => [
      readFileSync(new URL('./files/terms.txt', import.meta.url), 'utf8'),
      readFileSync(join(here, 'files', 'mail', language + '.txt'), 'utf8'),
      query,
    ]
    export async function work(): Promise<string> {
      const [message] = await once(new Worker(new URL('./worker.js', import.meta.url)), 'message')
      return message
    }`,
  'src/worker.ts': `
    import { readFileSync } from 'node:fs'
    import { parentPort } from 'node:worker_threads'
    const terms: string = readFileSync(new URL('./files/terms.txt', import.meta.url), 'utf8')
    parentPort!.postMessage('worker read ' + terms)`,
  'src/files/terms.txt': 'terms',
  'src/files/query.sql': 'select 1',
  'src/files/mail/en.txt': 'Hello',
  'src/files/mail/fr.txt': 'Bonjour',
  'server/clock.ts': `
    export interface Settings { zone: string }
    export class Clock { now() { return 'noon' } }
    export function format() {}`,
  'server/other-clock.ts': 'export class Clock {}\nexport function format() {}',
  'server/notes.ts': `
    import { inject, injectable } from 'tsyringe'
    import { Clock, format, Settings } from './clock.js'
    import * as other from './other-clock.js'
    class NotFound extends Error {}
    const arrow = () => {}
    @injectable()
    export class Notes {
      constructor(private clock: Clock, @inject('Settings') private settings: Settings) {}
      describe() {
        const named = [Notes, Clock, other.Clock, format, other.format, NotFound, arrow]
        return [this.clock.now(), this.settings.zone, named.map(({ name }) => name).join()]
      }
    }`,
  'server/backend.ts': `
    import { createBackend } from 'shrpc/server'
    import { container } from 'tsyringe'
    import { state } from '@/state'
    import { Notes } from './notes.js'
    import { functions } from './share/index.js'
    state.owner = 'the backend'
    container.register('Settings', { useValue: { zone: 'UTC' } })
    container.register('Notes', { useClass: Notes })
    export default createBackend({ functions })`,
  'server/openapi.yaml': 'openapi: 3.1.0\ninfo: { title: Notes API, version: "1" }\npaths: {}',
  'server/main.ts': serverMain(
    '(request, response) => docs(request, response, () => api(request, response))',
    `import { docsHandler } from 'shrpc/docs'
     const docs = docsHandler({ openapi: new URL('./openapi.yaml', import.meta.url) })
     const api = nodeHandler(backend)`,
  ),
}

export async function expectTransportsToWork(origin: string) {
  const form = new FormData()
  form.set('file', new File(['text'], 'a.txt'))
  const uploaded = await fetch(`${origin}/api/io/upload`, { method: 'POST', body: form })
  expect(await uploaded.json()).toMatchObject({ result: 'a.txt: text' })

  const headers = { 'content-type': 'application/json' }
  const stream = await fetch(`${origin}/api/io/count`, { method: 'POST', headers, body: '[2]' })
  expect(await stream.text()).toMatch(/data: ?1\n[^]*data: ?2\n/)

  const socket = new WebSocket(`${origin.replace('http', 'ws')}/api/io/echo`)
  const reply = await new Promise((resolve, reject) => {
    socket.on('open', () => socket.send('"hi"'))
    socket.on('message', resolve).on('error', reject).on('close', reject)
  })
  socket.terminate()
  expect(String(reply)).toBe('"echo hi"')
}

export async function expectEverythingToWork(origin: string) {
  const call = async (name: string, ...args: unknown[]) => {
    const { body } = await post(`${origin}/api/app/${name}`, args)
    return body.result ?? body
  }
  await expectTransportsToWork(origin)
  const names = 'Notes,Clock,Clock,format,format,NotFound,arrow'
  expect(await call('services')).toEqual(['noon', 'UTC', names])
  expect(await call('owner')).toBe('the backend')
  expect(await call('mode')).toBe('unset')
  expect(await call('assets', 'fr')).toEqual(['terms', 'Bonjour', 'select 1'])
  expect(await call('work')).toBe('worker read terms')
  const page = (path: string) => fetch(`${origin}/docs${path}`).then((reply) => reply.text())
  expect(await page('')).toContain('Notes API')
  expect(await page('/swagger-ui-bundle.js')).toContain('SwaggerUIBundle')
}
