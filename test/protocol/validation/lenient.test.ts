import { expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { revive } from '../../../src/protocol/values/revive.js'
import { fixture, loadCodecs, readFunctions } from '../../support/read-types.js'

const types = {
  user: 'User',
  users: 'User[]',
  post: '{ at: Date; author: User; editor?: User | null }',
  flags: '{ access: Access }',
  age: '{ /** @minimum 0 */\n age: number }',
  pair: '[number, User]',
  byId: 'Map<number, Set<User>>',
  scores: 'Record<string, User>',
  tagged: "{ role: 'admin'; id: number; token: string } | { role: 'user'; id: number }",
  untagged: '{ a: number; x: string } | { b: number }',
  payload: '{ id: number; data: unknown }',
  tree: 'Tree',
}
const project = fixture({
  'results.ts': `
    interface User { id: number; name: string }
    interface Tree { id: number; child?: Tree }
    enum Access { Read = 1, Write = 2 }
    ${Object.entries(types)
      .map(([name, type]) => `\nexport declare function ${name}(): ${type}`)
      .join('')}`,
})
const { codecs } = await loadCodecs(project, readFunctions(project, 'results.ts'))

function send(name, value) {
  const reported: string[] = []
  const report = (problems) => reported.push(...problems.map(({ path }) => path))
  const encoded: any = codecs[name].encode(value, defaultLimits, report)
  if (encoded.problems) return { refused: true, reported }
  const parse = (text) => text && JSON.parse(text)
  return { received: revive(parse(encoded.json), parse(encoded.revive)), reported }
}

const at = new Date(0)
const user = { id: 1, name: 'Ada' }
const stored = { ...user, passwordHash: 'secret' }
const nested = (member) => new Map([[1, new Set([member])]])

test.each([
  ['user', stored, user, []],
  ['user', undefined, undefined, ['']],
  ['user', { ...stored, id: 1n }, { ...user, id: 1n }, ['.id']],
  ['users', [stored, null], [user, null], ['[1]']],
  ['post', { at }, { at }, ['.author']],
  ['post', { at: 'today', author: 7 }, { at: 'today', author: 7 }, ['.at', '.author']],
  [
    'post',
    { at, author: stored, editor: { id: 2 } },
    { at, author: user, editor: { id: 2 } },
    ['.editor.name'],
  ],
  ['flags', { access: 3 }, { access: 3 }, ['.access']],
  ['age', { age: -1 }, { age: -1 }, ['.age']],
  ['pair', [1], [1, undefined], ['']],
  ['byId', nested({ ...stored, name: null }), nested({ id: 1, name: null }), ['[0][1][0].name']],
  ['scores', { a: stored, b: 'gone' }, { a: user, b: 'gone' }, ['.b']],
  ['tagged', { role: 'guest', id: 1, token: 'secret' }, { role: 'guest', id: 1 }, ['.role']],
  ['tagged', { role: 'user', token: 'secret' }, { role: 'user' }, ['.id']],
  ['payload', { data: { pin: 1, toJSON: () => ({ pin: undefined }) } }, { data: {} }, ['.id']],
  ['untagged', { b: '1', secret: 1 }, { b: '1' }, ['.b']],
])(
  '%s: case %# is sent without undeclared keys, and reported',
  (name, value, received, reported) => {
    expect(send(name, value)).toEqual({ received, reported })
  },
)

const cyclic: any = { id: 'a' }
cyclic.child = cyclic

test.each([
  ['user', { id: 1, name: stored }],
  ['user', { id: 1, name: at }],
  ['user', { id: 1, name: () => {} }],
  ['user', [stored]],
  ['users', stored],
  ['post', { at: stored, author: user }],
  ['flags', { access: stored }],
  ['pair', [1, user, stored]],
  ['byId', nested({ id: stored })],
  ['tagged', { role: stored, id: 1 }],
  ['untagged', { b: stored }],
  ['payload', { id: '1', data: [Symbol()] }],
  ['payload', { id: '1', data: { pattern: /a/ } }],
  ['tree', cyclic],
])('%s: case %# is still refused', (name, value) => {
  expect(send(name, value)).toEqual({ refused: true, reported: [] })
})
