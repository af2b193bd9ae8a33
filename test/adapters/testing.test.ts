import { pathToFileURL } from 'node:url'
import { createCaller } from 'shrpc/testing'
import { container } from 'tsyringe'
import { afterAll, expect, test } from 'vitest'
import { compile } from '../support/compile.js'

const { project, functions, stubs } = await compile({
  'src/notes.shr.ts': `import { lib } from 'shrpc'
    /** @guard user */
    export async function load(/** @minLength 1 */ id: string) {
      return lib<{ load(id: string): { id: string; at: Date } }>('Notes').load(id)
    }
    export async function size(file: File) { return file.size }`,
})
const copy = await import(pathToFileURL(project.path('share/notes.shr.ts')).href)
afterAll(project.remove)

const call = createCaller({
  functions,
  fakes: { Notes: { load: (id) => ({ id, at: new Date(0), hash: 'secret' }) } },
  guards: { user: ({ cookies }) => cookies.user === 'ada' },
  headers: { cookie: 'user=ada' },
})

test('calls a copy, a stub or a name, with fakes that stay out of the root container', async () => {
  for (const fn of [copy.load, (await stubs('src/notes.shr.ts')).load, 'notes/load']) {
    expect(await call(fn)('a')).toEqual({ id: 'a', at: new Date(0) })
  }
  expect(container.isRegistered('Notes')).toBe(false)
})

test('goes through guards and validation', async () => {
  await expect(call(copy.load, { headers: { cookie: '' } })('a')).rejects.toMatchObject({
    status: 403,
  })
  expect((await call.safe(copy.load)('')).error.data).toMatchObject([
    { path: 'id', rule: 'minLength' },
  ])
})

test('sends files', async () => {
  expect(await call(copy.size)(new File(['abc'], 'a'))).toBe(3)
})

test('says what to do with a function that it does not know', () => {
  expect(() => call(() => {})()).toThrow('Import it from the share folder')
})
