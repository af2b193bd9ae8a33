import { expect, test } from 'vitest'
import { typeErrors } from '../../support/strict-tsc.js'
import { db, schemas } from '../../protocol/schemas/members.js'
import { setUp } from '../building.js'

const libraries = {
  'src/db.ts': db,
  'src/zod.ts': schemas.zod,
  'src/valibot.ts': schemas.valibot,
  'src/arktype.ts': schemas.arktype,
}

const logged = `export const logged = <A extends unknown[], R>(fn: (...args: A) => R) => (...args: A) => fn(...args)`

test('a parameter whose type is inferred from a schema is a warning, unless it is validated', async () => {
  const { warnings } = setUp({
    ...libraries,
    'src/logged.ts': logged,
    'src/a.shr.ts': `
      import { validated } from 'shrpc'
      import { z } from 'zod'
      import { Member } from './zod.js'
      import type * as valibot from './valibot.js'
      import * as ark from './arktype.js'
      import { logged } from './logged.js'
      type Again = Omit<Member, 'plan'>
      interface Extended extends Member { note: string }
      const defaults = { size: 1 }
      const single = <I, R>(fn: (input: I) => R) => (input: I) => fn(input)
      export async function direct(member: z.infer<typeof Member>) {}
      export async function aliased(member: Again) {}
      export async function extended(member: Extended) {}
      export async function nested(team: { members: Member[] }) {}
      export async function* fromValibot(member: valibot.Member) {}
      export async function fromArk(member: typeof ark.Member.infer) {}
      export const wrapped = logged(async (member: Member) => {})
      export const renamed = single(async (member: Member) => {})
      export const second = validated(z.string(), async (id, member: Member) => {})

      export const checked = validated(Member, async (member: Member) => {})
      export const checkedInside = logged(checked)
      export async function plain(options: typeof defaults, key: keyof Member) {}
      export async function result(): Promise<Member | undefined> { return undefined }`,
  })
  const found = await warnings()
  expect(found.map((warning) => /"a\/(\w+)"/.exec(warning)![1]).sort()).toEqual(
    'aliased direct extended fromArk fromValibot nested renamed second wrapped'.split(' '),
  )
  expect(found[0]).toBe(
    'src/a.shr.ts:12 `member` of "a/direct" has its type from the schema `Member`, whose rules are not checked. ' +
      "Use `validated` from 'shrpc': `export const direct = validated(Member, async (member) => { … })`.",
  )
}, 120_000)

test('what a channel receives is warned of too, and what it sends is not', async () => {
  const { warnings } = setUp({
    'src/a.shr.ts': `
      import type { Channel } from 'shrpc'
      import { z } from 'zod'
      const Line = z.object({ text: z.string().max(100) })
      type Line = z.infer<typeof Line>
      type Chat = Channel<Line, string>
      export async function receives(channel: Channel<Line, string>) {}
      /** @channel */
      export async function aliased(channel: Chat) {}
      export async function opens(channel: Channel<string, string>, greeting: Line) {}
      export async function sends(channel: Channel<string, Line>) {}`,
  })
  const subjects = (await warnings()).map((warning) => / (.*) has its type/.exec(warning)![1])
  expect(subjects.sort()).toEqual([
    'An incoming message of "a/aliased"',
    'An incoming message of "a/receives"',
    '`greeting` of "a/opens"',
  ])
}, 120_000)

test('only a wrapper that passes its argument on inherits the schema, and lines keep their numbers', async () => {
  const source = `import { validated } from 'shrpc'
    import { z } from 'zod'
    import { logged } from './logged.js'
    const bySlug = (fn: (id: string) => Promise<string>) => (slug: string) => fn(slug.repeat(4))
    const load = validated(z.string().min(4), async (id) => id)
    export const translated = bySlug(load)
    export default logged(load)`
  const { build, share, project, runWithTsx } = setUp({
    'src/logged.ts': logged,
    'src/a.shr.ts': source,
    'main.ts': `
      import 'reflect-metadata'
      import { createCaller } from 'shrpc/testing'
      import { functions } from './share/index.js'
      const $ = createCaller({ functions })
      const { error } = await $.safe('a')('x')
      console.log(JSON.stringify([await $('a/translated')('x'), error.data[0].path]))`,
  })
  await build()
  const lines = share()['a.shr.ts']!.split('\n')
  expect(lines.slice(0, 6)).toEqual(source.split('\n').slice(0, 6))
  expect(lines[6]).toContain('export default __inheritSchema(logged(load), load)')
  expect(typeErrors([project.path('share/a.shr.ts')])).toEqual([])
  expect(await runWithTsx('main.ts')).toEqual(['xxxx', 'id'])
}, 120_000)

test("callers pass the schema's input type, and the function gets its output", () => {
  const use = (library: string) => `
    import { $, invalid, validated } from 'shrpc'
    import { Member } from './${library}.js'
    import { logged } from './logged.js'
    const join = validated(Member, async (member, note?: string) => {
      const output: { age: number; plan: 'free' | 'pro' } = member
      return note ? invalid('note', 'is wrong') : output.age
    })
    const inside = validated(Member, logged(async (member) => member.age.toFixed()))
    const letters = validated(Member, async function* (member) { yield member.name })
    const input = { email: '', name: '', age: '1', pets: [], password: '', confirm: '' }
    export const age: number = await $(join)(input)
    export const text: string = await $(inside)(input)
    export const names: AsyncIterable<string> = $(logged(letters))(input)
    // @ts-expect-error: the name is a string
    await $(join)({ ...input, name: 1 })
    // @ts-expect-error: the argument is required
    await $(join)()
    // @ts-expect-error: the output has no such property
    validated(Member, async (member) => member.nope)
    // @ts-expect-error: the function needs more than the schema returns
    validated(Member, async (member: { id: string }) => member.id)`
  const users = Object.keys(schemas).map((library) => [`src/use-${library}.ts`, use(library)])
  const { project } = setUp({ ...libraries, 'src/logged.ts': logged, ...Object.fromEntries(users) })
  expect(typeErrors(users.map(([file]) => project.path(file!)))).toEqual([])
}, 120_000)

test('a function from a factory that makes several is checked by its own schema', async () => {
  const { build, runWithTsx } = setUp({
    'src/logged.ts': logged,
    'src/a.shr.ts': `
      import { validated } from 'shrpc'
      import { z } from 'zod'
      import { logged } from './logged.js'
      const Name = z.string().min(2, 'short')
      const Other = z.string().max(0, 'other')
      const resource = () => ({
        create: validated(Name, async (name) => name),
        update: logged(validated(Name, async (name) => name)),
        remove: validated(Other, async (id) => id),
      })
      function first() {
        const create = validated(Name, async (name) => name)
        validated(Other, async (id) => id)
        return create
      }
      function alone() {
        const create = validated(Name, async (name) => name)
        return logged(create)
      }
      const users = resource()
      export const create = logged(users.create)
      export const update = users.update
      export const inline = logged(resource().create)
      export const sibling = logged(first())
      export const single = alone()`,
    'main.ts': `
      import 'reflect-metadata'
      import { createBackend } from 'shrpc/server'
      import { $ } from 'shrpc'
      import { schemaOf } from 'shrpc/client'
      import * as shared from './share/a.shr.js'
      import { functions } from './share/index.js'
      const found = {}
      await createBackend({ functions }).scope({}, async () => {
        for (const [name, fn] of Object.entries(shared)) {
          const { error } = await $.safe(fn)('a')
          const { issues } = await schemaOf(fn)['~standard'].validate('a')
          found[name] = [await $(fn)('ann'), error.data[0].message, issues?.[0].message]
        }
      })
      console.log(JSON.stringify(found))`,
  })
  await build()
  const early = ['ann', 'short', 'short']
  const late = ['ann', 'short', null]
  expect(await runWithTsx('main.ts')).toEqual({
    create: early,
    single: early,
    update: late,
    inline: late,
    sibling: late,
  })
}, 120_000)
