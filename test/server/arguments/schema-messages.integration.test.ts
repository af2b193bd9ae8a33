// What a half-filled form is told: its type check fails, and the schema supplies the messages.
import { schemaOf } from 'shrpc/client'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { serve } from '../../support/serve.js'

const source = `
  import { validated } from 'shrpc'
  import { type } from 'arktype'
  import * as v from 'valibot'
  import { z } from 'zod'
  export const zod = validated(z.object({ name: z.string(), age: z.number(), born: z.date() }), async (form) => 1)
  export const valibot = validated(v.object({ name: v.string(), age: v.number(), born: v.date() }), async (form) => 1)
  export const arktype = validated(type({ name: 'string', age: 'number', born: 'Date' }), async (form) => 1)
  export const converted = validated(
    z.object({ name: z.string(), count: z.int(), age: z.coerce.number(), born: z.coerce.date() }),
    async (form) => 1,
  )
  export const caught = validated(z.number().catch(1), async (page) => page)
  export const lenient = validated(z.preprocess((value) => value, z.number().catch(1)), async (page) => page)
  export const collections = validated(
    v.object({
      tags: v.set(v.pipe(v.string(), v.minLength(2))),
      stock: v.map(v.object({ id: v.number() }), v.pipe(v.number(), v.minValue(1))),
    }),
    async (form) => 1,
  )`

let built, server, stubs
beforeAll(async () => {
  built = await compile({ 'src/a.shr.ts': source })
  stubs = await built.stubs('src/a.shr.ts')
  server = await serve({ functions: built.functions })
}, 120_000)
afterAll(async () => {
  await server?.close()
  built?.project.remove()
})

/** Returns a call's problems, once a form check has given the same messages. */
async function problemsOf(name, form) {
  const { error } = await server.$.safe(stubs[name])(form)
  const { issues } = await schemaOf(stubs[name], { url: server.url })['~standard'].validate(form)
  expect(issues!.map(({ message }) => message)).toEqual(error.data.map(({ message }) => message))
  return error.data
}

const pathsOf = (problems) => [...new Set(problems.map(({ path }) => path))].sort()

describe.each(['zod', 'valibot', 'arktype'])('%s', (name) => {
  test('an empty number input is reported along with a missing field', async () => {
    const problems = await problemsOf(name, { age: NaN, born: new Date() })
    expect(pathsOf(problems)).toEqual(['form.age', 'form.name'])
  })

  test('an empty date input, or a value that cannot be sent, is not called a symbol', async () => {
    const problems = await problemsOf(name, { name: new WeakMap(), age: 1, born: new Date(NaN) })
    expect(pathsOf(problems)).toEqual(['form.born', 'form.name'])
    expect(JSON.stringify(problems)).not.toMatch(/symbol/i)
  })

  test("a valid date's text is not blamed", async () => {
    const { body } = await server.post(`/a/${name}`, [{ age: 1, born: '2020-01-01T00:00:00Z' }])
    expect(pathsOf(body.data)).toEqual(['form.name'])
  })
})

test('a fraction and failed coercions are reported along with a missing field', async () => {
  const problems = await problemsOf('converted', { count: 1.5, age: 'ten', born: '' })
  expect(pathsOf(problems)).toEqual(['form.age', 'form.born', 'form.count', 'form.name'])
})

test('a member that has no name is reported at its collection', async () => {
  const form = { tags: new Set(['a']), stock: new Map([[{ id: 1 }, 0]]) }
  expect(pathsOf(await problemsOf('collections', form))).toEqual(['form.stock', 'form.tags'])
})

test('a fallback replaces a value of the wrong type only if the input type admits it', async () => {
  expect(pathsOf(await problemsOf('caught', 'x'))).toEqual(['page'])
  expect(await server.$(stubs.lenient)('x')).toBe(1)
})
