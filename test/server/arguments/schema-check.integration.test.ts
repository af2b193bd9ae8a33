import 'reflect-metadata'
import { container } from 'tsyringe'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const source = `
  import { lib, validated } from 'shrpc'
  import { z } from 'zod'
  const orElse = <A extends unknown[], R>(fn: (...args: A) => Promise<R>, other: { fn: (...args: A) => Promise<R> }) =>
    (...args: A) => fn(...args).catch(() => other.fn(...args))

  export const throwing = validated(
    z.string().refine(async () => { throw new Error('The password is hunter2') }),
    async (text) => text,
  )
  export const hanging = validated(z.string().refine(() => new Promise(() => {})), async (text) => text)
  export const injected = validated(
    z.string().refine(async (name) => name !== lib<string>('Reserved'), 'Reserved'),
    async (name) => name,
  )
  /** @idempotent */
  export const generated = validated(
    z.object({ id: z.string().default(() => crypto.randomUUID()) }),
    async ({ id }) => id,
  )
  export const upload = validated(
    z.object({ photo: z.file().max(3, 'Too large') }),
    async (form) => form.photo.text(),
  )
  export const many = validated(z.array(z.number().min(1)), async (numbers) => numbers.length)
  export const page = validated(z.number().default(1), async (page) => page)
  export const fallback = orElse(validated(z.string().min(3), async (text) => 'long'), {
    fn: validated(z.string().max(1), async (text) => 'short'),
  })`

let built, server, stubs
beforeAll(async () => {
  built = await compile({ 'src/a.shr.ts': source })
  stubs = await built.stubs('src/a.shr.ts')
  const services = container.createChildContainer().registerInstance('Reserved', 'root')
  server = await serve({ functions: built.functions, container: services })
}, 120_000)
afterAll(async () => {
  await server?.close()
  built?.project.remove()
})

test('an async rule that throws is a masked error', async () => {
  const { body, text } = await server.post('/a/throwing', ['x'])
  expect(body.code).toBe('INTERNAL')
  expect(text).not.toContain('hunter2')
})

test('a rule that never ends meets callTimeout', async () => {
  const limited = await serve({
    functions: { hanging: { ...built.functions['a/hanging'], tokens: [] } },
    callTimeout: 20,
  })
  const { body } = await limited.post('/hanging', ['x'])
  await limited.close()
  expect(body.code).toBe('TIMEOUT')
})

test('a rule may use lib', async () => {
  expect(await server.$(stubs.injected)('ann')).toBe('ann')
  const { error } = await server.$.safe(stubs.injected)('root')
  expect(error.data).toEqual([{ path: 'name', rule: 'custom', message: 'Reserved' }])
})

test('a generated default does not make a retry a different call', async () => {
  const post = () => server.post('/a/generated', [{}], { 'idempotency-key': 'k' })
  const first = await post()
  expect(first.body.result).toHaveLength(36)
  expect((await post()).body).toEqual(first.body)
})

test('a schema checks an uploaded file', async () => {
  const upload = (text) => server.$.safe(stubs.upload)({ photo: new File([text], 'a.txt') })
  expect((await upload('abc')).result).toBe('abc')
  expect((await upload('abcd')).error.data).toMatchObject([
    { path: 'form.photo', message: 'Too large' },
  ])
})

test('a reply lists at most 100 problems', async () => {
  const { body } = await server.post('/a/many', [Array(500).fill(0)])
  expect(body.data).toHaveLength(100)
})

test('an argument with a default may be left out', async () => {
  expect(await server.$(stubs.page)()).toBe(1)
})

test('a wrapper around two validated functions leaves each to its own schema', async () => {
  expect(await server.$(stubs.fallback)('abc')).toBe('long')
  expect(await server.$(stubs.fallback)('a')).toBe('short')
})
