// Somebody else's OpenAPI document, served with `@rest`, and called by a client that oazapfts wrote from it.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { validate } from '@readme/openapi-parser'
import { ShrError } from 'shrpc'
import { afterAll, expect, test } from 'vitest'
import { parse } from 'yaml'
import { compile } from '../../support/compile.js'
import { generateClient } from '../../support/generated-client.js'
import { repository } from '../../support/project.js'
import { serve } from '../../support/serve.js'
import { faultOf, toSeenReply, type SeenReply } from './check-reply.js'
import { recipeFiles } from './recipes.js'

const shrpc = (cwd: string, ...args: string[]) =>
  execFileSync(process.execPath, [join(repository, 'dist/esm/cli/main.js'), ...args], {
    cwd,
    encoding: 'utf8',
  })

const file = join(import.meta.dirname, 'fixtures/recipes.openapi.yaml')
const original = parse(readFileSync(file, 'utf8'))
const { securitySchemes, schemas } = original.components
const { project, functions } = await compile(
  { ...recipeFiles, 'src/api.ts': shrpc(repository, 'types', file, '--no-endpoints') },
  { api: { securitySchemes, errorSchema: schemas.Errors } },
)
const printed = JSON.parse(shrpc(project.root, 'spec', 'openapi'))

const emailOf = (call) => call.headers.authorization?.replace('Bearer ', '') ?? ''
const server = await serve({
  functions,
  perCall: ['Viewer'],
  middleware: [(call, next) => (call.provide('Viewer', { email: emailOf(call) }), next())],
  guards: {
    token(call) {
      if (emailOf(call)) return true
      throw new ShrError('SIGN_IN', 'Sign in first', { status: 401 })
    },
  },
  formatError({ code, message, data }: any) {
    if (code !== 'INVALID_ARGUMENTS') return { body: { errors: { request: [message] } } }
    const fields = data.map((problem) => [problem.path.split('.').at(-1), [problem.message]])
    return { status: 422, body: { errors: Object.fromEntries(fields) } }
  },
})
const { client, remove } = await generateClient(original, server.url)
afterAll(async () => (await server.close(), project.remove(), remove()))

const replies: SeenReply[] = []
client.defaults.fetch = async (url, init) => {
  const response = await fetch(url, init)
  replies.push(await toSeenReply(init.method ?? 'GET', url, response))
  return response
}

const as = (email: string) => ({ headers: { authorization: `Bearer ${email}` } })
const [ada, bob] = [as('ada@example.com'), as('bob@example.com')]

async function expectReply(reply: Promise<object>, status: number, data?: unknown) {
  expect(await reply).toMatchObject({ status, ...(data !== undefined && { data }) })
}

test('the generated client uses every operation, and each reply fits both documents', async () => {
  const cook = { email: 'ada@example.com', password: 'long enough' }
  await expectReply(client.register({ cook }), 201, { cook: { email: cook.email } })
  await expectReply(client.register({ cook }), 422, { errors: { email: ['is taken'] } })
  await expectReply(client.register({ cook: { ...cook, password: 'short' } }), 422, {
    errors: { password: [expect.stringContaining('8')] },
  })
  await expectReply(client.login({ cook }), 200, { cook: { token: cook.email } })
  await expectReply(client.login({ cook: { ...cook, password: 'not the one' } }), 401)

  const soup = { title: 'Soup', vegan: true, tags: ['warm', '5'], note: 'Stir' }
  await expectReply(client.addRecipe({ recipe: soup }), 401)
  await expectReply(client.addRecipe({ recipe: { ...soup, title: '' } }, ada), 422)
  await expectReply(client.addRecipe({ recipe: soup }, ada), 201, { recipe: { id: 1, ...soup } })
  await expectReply(client.addRecipe({ recipe: { title: 'Pie', vegan: false } }, bob), 201)

  const filters = [
    [{}, ['Soup', 'Pie']],
    [{ tag: ['5'] }, ['Soup']],
    [{ tag: ['warm', 'cold'] }, []],
    [{ vegan: false }, ['Pie']],
    [{ cook: 'bob@example.com' }, ['Pie']],
    [{ pageSize: 1 }, ['Soup']],
  ] as const
  for (const [filter, titles] of filters) {
    await expectReply(client.listRecipes(filter), 200, {
      recipes: titles.map((title) => ({ title })),
    })
  }
  await expectReply(client.listRecipes({ pageSize: 0 }), 422)

  await expectReply(client.star(1, bob), 200, { recipe: { starred: true } })
  await expectReply(client.getRecipe(1, bob), 200, { recipe: { starred: true } })
  await expectReply(client.getRecipe(1), 200, { recipe: { starred: false } })
  await expectReply(client.changeRecipe(1, { note: null }, bob), 403)
  await expectReply(client.changeRecipe(1, { note: null }, ada), 200, {
    recipe: { title: 'Soup', note: null },
  })
  await expectReply(client.setTags(1, ['a'], {}, ada), 200, ['a'])
  await expectReply(client.setTags(1, ['b'], { keep: true }, ada), 200, ['a', 'b'])
  await expectReply(client.removeRecipe(1, ada), 204)
  await expectReply(client.getRecipe(1), 404)

  expect(replies).toHaveLength(25)
  for (const document of [original, printed]) {
    expect(replies.flatMap((reply) => faultOf(document, reply) ?? [])).toEqual([])
    // The judge does refuse: an envelope, a wrong status, and a wrong error.
    const enveloped = { ...replies[0], text: `{"isOk":true,"result":${replies[0].text}}` }
    const wrong = [enveloped, { ...replies[0], status: 200 }, { ...replies[1], text: '{}' }]
    expect(wrong.filter((reply) => !faultOf(document, reply))).toEqual([])
  }
})

test('the printed document is valid, and has the same operations, inputs and successes', async () => {
  const outline = (document) =>
    Object.entries<any>(document.paths).flatMap(([path, { parameters: _, ...operations }]) =>
      Object.entries<any>(operations).map(([method, { parameters = [], requestBody, responses }]) =>
        [
          `${method} ${path}`,
          parameters.filter((own) => own.in === 'query').map((own) => [own.name, !!own.required]),
          requestBody?.required,
          Object.keys(responses).filter((status) => status.startsWith('2')),
        ].join(' '),
      ),
    )
  expect(outline(printed).sort()).toEqual(outline(original).sort())
  expect(await validate(structuredClone(printed))).toMatchObject({ valid: true, warnings: [] })
})
