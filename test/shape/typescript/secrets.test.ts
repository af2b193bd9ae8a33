import { expect, test } from 'vitest'
import { fixture, readFunctions } from '../../support/read-types.js'

const project = fixture({
  'user.ts': `
    export interface User {
      id: string
      /** @secret */
      hash: string
    }
    export declare const user: User
    export class Account {
      id = ''
      constructor(/** @secret */ readonly token: string) {}
    }`,
})

let files = 0
function causesOf(source: string) {
  const file = `case-${files++}.ts`
  project.write({
    [file]: `
import { ShrError, type Channel } from 'shrpc'
import { Account, user, type User } from './user'
${source}`,
  })
  return readFunctions(project, file).diagnostics.map((diagnostic) => diagnostic.cause)
}
const returns = (type: string) => `export declare function f(): ${type}`
const infers = (value: string) => `export const f = async () => (${value})`

test.for([
  [returns('Promise<User | null>'), 'result.hash'],
  [returns("Pick<User, 'hash'>"), 'result.hash'],
  [returns("Omit<User, 'id'>"), 'result.hash'],
  [returns('Readonly<Partial<User>>[]'), 'result[].hash'],
  [returns('User & { role: string }'), 'result.hash'],
  [returns('{ hash: string } & User'), 'result.hash'],
  [returns('Map<string, [1, Record<string, Set<User>>]>'), 'result[][1][][].hash'],
  [returns('{ [K in keyof User as `_${K}`]: User[K] }'), 'result._hash'],
  [returns("{ [K in 'id' | 'hash']: User[K] | null }"), 'result.hash'],
  [returns('Partial<{ [K in keyof User as `_${K}`]: User[K] }>'), 'result._hash'],
  [`type Page<T> = { items: T[] }\n${returns('Page<User>')}`, 'result.items[].hash'],
  [
    `type Deep<T> = { [K in keyof T]?: Deep<T[K]> }\n${returns('Deep<{ a: User }>')}`,
    'result.a.hash',
  ],
  [`interface Tree { kids: Tree[]; owner?: User }\n${returns('Tree')}`, 'result.owner.hash'],
  [`interface Admin extends User { hash: 'x' }\n${returns('Admin')}`, 'result.hash'],
  [`class Row implements User { id = ''; hash = '' }\n${returns('Row')}`, 'result.hash'],
  [infers('user'), 'result.hash'],
  [infers('{ ...user, extra: 1 }'), 'result.hash'],
  [infers("{ hash: '', ...(user as Partial<User>) }"), 'result.hash'],
  [infers('{ ...(Math.random() ? user : {}) }'), 'result.hash'],
  [infers('[user].map(({ id, ...rest }) => rest)'), 'result[].hash'],
  [infers('Object.assign({}, user)'), 'result.hash'],
  [infers("new Account('')"), 'result.token'],
  ['export const f = <T extends User>(value: T) => value', 'result.hash'],
  ['export const f = <T extends User>(value: T) => ({ ...value, n: 1 })', 'result.hash'],
  ['export declare function f<K extends keyof User>(key: K): Pick<User, K>', 'result.hash'],
  ['export declare function f<K extends keyof User>(key: K): Omit<User, K>', 'result.hash'],
  ['export async function* f() { yield { user } }', 'stream value.user.hash'],
  ['export async function f(channel: Channel<string, User>) {}', 'outgoing message.hash'],
  [infers("new ShrError('TAKEN', 'Taken', { data: { user } })"), 'error.data.user.hash'],
  [returns("AsyncGenerator<1, ShrError<'A', User>>"), 'error.data.hash'],
  [
    `import { z } from 'zod'
     const Row = z.object({ /** @secret */ key: z.string() })\n${returns('z.infer<typeof Row>')}`,
    'result.key',
  ],
])('refuses %s', ([source, path]) => {
  expect(causesOf(source)).toEqual([expect.stringContaining(`\`${path}\` is @secret`)])
})

test.for([
  'export function f(user: User) {}',
  'export async function f(channel: Channel<User, string>) {}',
  returns("Omit<User, 'hash'>"),
  returns("Pick<User, 'id'> & { hash?: never }"),
  returns('{ [K in keyof User]: boolean }'),
  returns('keyof User'),
  infers('{ ...user, hash: undefined }'),
  infers('[user].map(({ hash, ...rest }) => rest)'),
  // The documented way to send a secret on purpose.
  infers('{ hash: user.hash }'),
])('allows %s', (source) => {
  expect(causesOf(source)).toEqual([])
})

test('each function is reported, also after the type was read as an argument', () => {
  const source = `export function a(user: User) {}
export const b = () => user
export const c = () => [user]`
  expect(causesOf(source)).toEqual([expect.stringContaining('`b`'), expect.stringContaining('`c`')])
})

test.for([
  [`/** @secret */\ntype Hash = string\n${returns('{ hash: Hash }')}`, 'is not on a property'],
  [`/** @secret */\ntype Hash = string\n${returns('Hash[]')}`, 'is not on a property'],
  [`/** @secret */\ninterface Keys { a: 1 }\n${returns('Keys')}`, 'is not on a property'],
  [returns('{\n// @secret\nhash: string }'), 'is not in a doc comment'],
  [returns('{ /** @Secret */ hash: string }'), 'is misspelt'],
])('a tag that would protect nothing fails the build: %s', ([source, cause]) => {
  expect(causesOf(source)).toContainEqual(expect.stringContaining(cause))
})
