import express5 from 'express'
import express4 from 'express4'
import { expressMiddleware } from 'shrpc/express'
import { createBackend } from 'shrpc/server'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { compile } from '../support/compile.js'
import { listen } from '../support/serve.js'

const { project, functions } = await compile({
  'src/users.shr.ts': `
    /** @route DELETE /users/{id} */
    export async function remove(id: number) { return id }
    export async function promote(id: number) { return id }`,
})
afterAll(project.remove)

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s, with a body parser before the login check', (_, express: any) => {
  async function start() {
    const reached: string[] = []
    const record = (call, next) => (reached.push(call.name), next())
    const origins = ['https://app.example.com']
    const backend = createBackend({ functions, middleware: [record], origins })
    const requireLogin = (request, response, next) =>
      request.headers.authorization ? next() : response.status(401).json({})
    const app = express().use(express.json()).use('/api', requireLogin, expressMiddleware(backend))
    const server = await listen(app)
    onTestFinished(server.close)
    const send = (method, path, body, more = {}) => {
      const headers = { 'content-type': 'application/json', ...more }
      return fetch(`${server.origin}/api${path}`, { method, headers, body })
    }
    return { reached, send }
  }

  test.each([
    ['malformed JSON', 'DELETE', '/users/7', 'x', 400, 'BAD_REQUEST'],
    ['an oversized body', 'DELETE', '/users/7', `["${'x'.repeat(200_000)}"]`, 413, 'TOO_LARGE'],
    ['two byte-order marks', 'POST', '/users/promote', '\uFEFF\uFEFF[7]', 400, 'BAD_REQUEST'],
    [
      'a batch',
      'POST',
      '/',
      '\uFEFF\uFEFF[{"name":"users/promote","args":[7]}]',
      400,
      'BAD_REQUEST',
    ],
  ])('%s never reaches the pipeline', async (_, method, path, body, status, code) => {
    const { reached, send } = await start()
    const response = await send(method, path, body)
    expect([response.status, (await response.json()).code, reached]).toEqual([status, code, []])
  })

  test('a well-formed request meets the login check', async () => {
    const { reached, send } = await start()
    expect((await send('POST', '/users/promote', '[7]')).status).toBe(401)
    expect((await send('POST', '/users/promote', '[7]', { authorization: 'a' })).status).toBe(200)
    expect(reached).toEqual(['users/promote'])
  })

  test("an allowed origin can read the parser's error", async () => {
    const { send } = await start()
    const origin = 'https://app.example.com'
    const response = await send('POST', '/users/promote', 'x', { origin })
    expect(response.headers.get('access-control-allow-origin')).toBe(origin)
  })
})
