// Real ORMs and schema libraries, used as their own docs use them, through a real backend.
// The project is in ./libraries, with its own packages.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient } from 'shrpc/client'
import { afterAll, describe, expect, test } from 'vitest'
import { createBuilder, createStub, loadConfig } from '../../src/compiler/index.js'
import { serve } from '../support/serve.js'

const root = join(import.meta.dirname, 'libraries')
const work = join(root, '.work')
const load = (file: string) => import(/* @vite-ignore */ file)

rmSync(work, { recursive: true, force: true })
execFileSync(process.execPath, ['node_modules/prisma/build/index.js', 'generate'], {
  cwd: root,
  env: { ...process.env, CHECKPOINT_DISABLE: '1' },
})
const config = loadConfig({ root })
const { index } = await createBuilder(config, { cache: false }).build()
const { functions } = await load(index)
const server = await serve({ functions })
afterAll(() => server.close())

const codecs = { ...(await load(join(root, 'src/codecs.ts'))) }
const $ = createClient({ url: server.url, codecs })
const decimal = codecs.decimal.decode

/** Returns a shared file's functions, each ready to call over HTTP. */
async function remote(name: string): Promise<any> {
  const file = `src/${name}.shr.ts`
  const stub = join(work, `${name}.stub.js`)
  writeFileSync(stub, createStub(readFileSync(join(root, file), 'utf8'), file, config).code)
  const stubs = Object.entries<any>(await load(stub))
  return Object.fromEntries(stubs.map(([key, fn]) => [key, $(fn)]))
}

const refusedPaths = (call: Promise<unknown>) =>
  call.then(
    () => [],
    (error) => error.data.map(({ path }) => path),
  )

const date = new Date('2030-01-31T12:00:00Z')
const settings = { theme: 'dark', sizes: [1, null, { wide: true }] }

describe('Prisma', async () => {
  const prisma = await remote('prisma')
  const post = {
    title: 'Lamps',
    tags: ['a'],
    price: decimal('19.99'),
    views: 2n ** 60n,
    createdAt: date,
  }

  test('a nested create input goes in, and a row with its relation comes out', async () => {
    const user = { email: 'a@example.com', settings, avatar: new Uint8Array([1, 2]) }
    expect(await prisma.createUser({ ...user, posts: { create: [post] } })).toEqual({
      ...user,
      id: 1,
      role: 'USER',
      posts: [{ ...post, id: 1, authorId: 1 }],
    })
  })

  test('a where input filters by decimals, dates and relations', async () => {
    const byAuthor = { author: { is: { settings: { path: ['theme'], equals: 'dark' } } } }
    const where = (limit) => ({
      AND: [{ price: { gt: limit }, createdAt: { lte: date } }, byAuthor],
    })
    expect(await prisma.findPosts(where(decimal('19.98')))).toMatchObject([post])
    expect(await prisma.findPosts(where('19.99'))).toEqual([])
  })

  test('an update input, a select and an aggregate keep their decimals', async () => {
    expect(await prisma.updatePost(1, { price: { increment: decimal('0.01') } })).toEqual({
      price: decimal('20'),
      author: { email: 'a@example.com' },
    })
    expect(await prisma.totals()).toEqual({ _sum: { price: decimal('20') }, _count: 1 })
  })

  test.each([settings, [1, 'a'], '2030-01-31T12:00:00Z'])(
    'a JSON column holds %j',
    async (value) => {
      expect(await prisma.saveSettings(1, value)).toEqual(value)
    },
  )

  test.each(['JsonNull', 'DbNull'])('%s is refused, and does not arrive as {}', async (name) => {
    const { Prisma } = await load(join(work, 'prisma/client.ts'))
    expect(await refusedPaths(prisma.saveSettings(1, Prisma[name]))).toEqual(['settings'])
    const user = { email: 'c@example.com', settings: Prisma[name] }
    expect(await refusedPaths(prisma.createUser(user))).toEqual(['data.settings'])
  })

  test('a wrong input is refused with its path', async () => {
    await expect(prisma.createUser({ email: 'b', role: 'ROOT' })).rejects.toMatchObject({
      data: [{ path: 'data.role' }],
    })
  })

  test('with no codec, a Decimal column is one error, whose codec then builds', async () => {
    const project = join(work, 'no-codec')
    mkdirSync(join(project, 'src'), { recursive: true })
    const write = (file: string, text: string) => writeFileSync(join(project, file), text)
    const build = async (settings: object) => {
      write('shrpc.config.json', JSON.stringify({ source: 'src', share: 'share', ...settings }))
      return createBuilder(loadConfig({ root: project }), { cache: false }).build()
    }
    write(
      'src/posts.shr.ts',
      `import type { Post, Prisma } from '../../prisma/client.js'
export async function addPost(data: Prisma.PostCreateInput): Promise<Post> { return null! }`,
    )
    const { diagnostics } = await build({}).catch((error) => error)
    expect(diagnostics).toMatchObject([
      {
        file: join(project, 'src/posts.shr.ts'),
        line: 2,
        cause: expect.stringContaining('`addPost`'),
      },
    ])
    const { remedy } = diagnostics[0]
    write('src/codecs.ts', remedy.slice(remedy.indexOf('import ')))
    await expect(build({ codecs: 'src/codecs.ts' })).resolves.toHaveProperty('index')
  })
})

test('Drizzle: inserts, JSON columns, relations and joins', async () => {
  const drizzle = await remote('drizzle')
  const shop = { id: 1, name: 'Glow', settings, hours: { opens: 9 } }
  const lamp = { id: 1, shopId: 1, price: '9.50', addedAt: date }
  expect(await drizzle.addShop(shop)).toEqual([shop])
  expect(await drizzle.joined()).toEqual([{ shops: shop, lamps: null }])
  await drizzle.addLamp(lamp)
  expect(await drizzle.shopsWithLamps()).toEqual([
    { name: 'Glow', lamps: [{ ...lamp, price: expect.stringMatching(/^9\.50?$/) }] },
  ])
  expect(await drizzle.settingsOf(1)).toEqual(settings)
  expect(await drizzle.shopOrEmpty(1)).toEqual({ name: 'Glow' })
  expect(await refusedPaths(drizzle.addShop({ name: 'a'.repeat(11) }))).toEqual(['shop.name'])
  await expect(drizzle.addShop({ name: 'a', hours: {} })).rejects.toMatchObject({
    data: [{ path: 'shop.hours.opens' }],
  })
})

test('Kysely: Insertable, Selectable, Updateable and nested arrays', async () => {
  const kysely = await remote('kysely')
  const person = { first_name: 'Ada', gender: 'woman', photo: new Uint8Array([7]) }
  const input = { ...person, metadata: '{"plan":"free"}', created_at: date.toISOString() }
  expect(await kysely.createPerson(input)).toEqual({
    ...person,
    id: 1,
    metadata: { plan: 'free' },
    created_at: date,
  })
  await kysely.updatePerson(1, { first_name: 'Eve' })
  const short = { first_name: 'E' }
  expect(await refusedPaths(kysely.updatePerson(1, short))).toEqual(['changes.first_name'])
  expect(await refusedPaths(kysely.createPerson({ ...input, ...short }))).toEqual([
    'person.first_name',
  ])
  expect(await kysely.adopt(1, 'Rex')).toEqual([{ first_name: 'Eve', pets: [{ name: 'Rex' }] }])
})

describe('type-fest', async () => {
  const fest = await remote('type-fest')
  const home = { zip: '12345', city: 'c' }

  test('constraints survive renamed, picked and simplified keys', async () => {
    expect(await fest.camelCased({ firstName: 'Al', home })).toEqual({ firstName: 'Al', home })
    expect(await refusedPaths(fest.camelCased({ firstName: 'A', home }))).toEqual([
      'member.firstName',
    ])
    expect(await refusedPaths(fest.picked({ first_name: 'A', home: { zip: '123456' } }))).toEqual([
      'member.first_name',
      'member.home.zip',
    ])
    expect(await refusedPaths(fest.simplified({ first_name: 'A', other: 1 }))).toEqual([
      'member.first_name',
      'member.other',
    ])
  })

  test('EmptyObject and FixedLengthArray travel', async () => {
    expect(await fest.empty({})).toEqual({})
    expect(await fest.fixed([1, 2])).toEqual([1, 2])
    expect(await refusedPaths(fest.fixed([1, 2, 3]))).toEqual(['point'])
    expect(await refusedPaths(fest.fixed([1, 'a']))).toEqual(['point[1]'])
  })
})

test('@secret on a column is seen through the row types of each library', async () => {
  const project = join(work, 'secrets')
  mkdirSync(join(project, 'src'), { recursive: true })
  writeFileSync(join(project, 'shrpc.config.json'), '{ "source": "src", "share": "share" }')
  writeFileSync(
    join(project, 'src/rows.shr.ts'),
    `import { pgTable, text } from 'drizzle-orm/pg-core'
import type { drizzle } from 'drizzle-orm/pglite'
import type { Kysely, Selectable } from 'kysely'
import type { CamelCasedProperties, PickDeep } from 'type-fest'
interface Row { id: number; /** @secret */ pass_hash: string }
const users = pgTable('users', { id: text(), /** @secret */ hash: text() })
declare const kysely: Kysely<{ rows: Row }>
declare const db: ReturnType<typeof drizzle<{ users: typeof users }>>
export const selectable = (): Selectable<Row> => null!
export const selectAll = () => kysely.selectFrom('rows').selectAll().execute()
export const inferSelect = (): typeof users.$inferSelect => null!
export const select = async () => db.select().from(users)
export const query = async () => db.query.users.findMany()
export const camelCased = (): CamelCasedProperties<Row> => null!
export const picked = (): PickDeep<{ row: Row }, 'row.pass_hash'> => null!
export const safe = async () => db.select({ id: users.id }).from(users)`,
  )
  const build = createBuilder(loadConfig({ root: project }), { cache: false }).build()
  const { diagnostics } = await build.catch((error) => error)
  const names = diagnostics.map(({ cause }) => /is @secret.*`(\w+)`/.exec(cause)?.[1] ?? cause)
  expect(names.sort()).toEqual(
    ['selectable', 'selectAll', 'inferSelect', 'select', 'query', 'camelCased', 'picked'].sort(),
  )
})

test('Mongoose: lean rows, with ids, dates, subdocuments and maps', async () => {
  const mongoose = await remote('mongoose')
  const author = codecs.objectId.decode('a'.repeat(24))
  const input = { title: 'Tale', author, publishedAt: date, tags: ['a'], meta: settings }
  const id = expect.any(author.constructor)
  expect(await mongoose.draft(input)).toMatchObject([
    {
      ...input,
      _id: id,
      status: 'draft',
      comments: [{ _id: id, body: 'First', date: expect.any(Date) }],
      ratings: { plot: 5 },
      createdAt: expect.any(Date),
    },
  ])
})

describe('TypeORM', async () => {
  const typeorm = await remote('typeorm')
  const author = { name: 'Ann', profile: { nickname: 'A' } }

  test('a DeepPartial goes in, and entities with their relations come out', async () => {
    expect(await typeorm.save({ ...author, photos: [{ price: 1.5, createdAt: date }] })).toBe(1)
    expect(await typeorm.withPhotos()).toEqual([
      { ...author, id: 1, photos: [{ id: 1, price: 1.5, createdAt: date }] },
    ])
  })

  test('a relation that was not loaded contradicts the type', async () => {
    await expect(typeorm.withoutPhotos()).rejects.toMatchObject({ code: 'INTERNAL' })
  })
})

describe('Zod', async () => {
  const zod = await remote('zod')
  const tree = (name: string) => ({ name: 'top', children: [{ name }] })

  test('a recursive input is parsed, and its issues travel', async () => {
    expect(await zod.parse(tree('leaf'))).toEqual({ category: tree('leaf') })
    expect(await zod.parse(tree(''))).toMatchObject({
      issues: [{ code: 'too_small', path: ['children', 0, 'name'], minimum: 1 }],
    })
  })

  test('a ZodError travels without its stack', async () => {
    const { error, flat, tree } = await zod.explain({})
    expect(error).toMatchObject({ name: 'ZodError', issues: [{ path: ['name'] }] })
    expect(JSON.stringify(error)).not.toContain('stack')
    expect(flat.fieldErrors.name).toHaveLength(1)
    expect(tree.properties.name.errors).toHaveLength(1)
  })

  test.each([
    { type: 'click', at: date, id: '123e4567-e89b-12d3-a456-426614174000' },
    { type: 'custom', payload: settings, other: 1 },
  ])('a $type event arrives whole', async (event) => {
    expect(await zod.track(event)).toEqual(event)
  })

  test('z.file() is an upload', async () => {
    const form = { file: new File(['hello'], 'a.txt'), labels: { a: 1 } }
    expect(await zod.upload(form)).toEqual({ text: 'hello', labels: { a: 1 } })
  })
})

test('Valibot: the input type goes in, and the output or the flattened issues come out', async () => {
  const valibot = await remote('valibot')
  const order = {
    email: 'a@example.com',
    delivery: { kind: 'post', at: date },
    size: ['cm', 1, 2],
    extras: { gift: true, tags: new Set(['a']) },
    notes: settings,
  }
  expect(await valibot.place(order)).toEqual({ order: { ...order, quantity: 1 } })
  expect(await valibot.place({ ...order, email: 'no' })).toEqual({
    errors: { nested: { email: [expect.any(String)] } },
  })
})
