import { expect, test } from 'vitest'
import { serialize } from '../../../src/protocol/values/serialize.js'

class Todo {
  #text = 'Buy milk'
  #children: Todo[] = []
  id = 1
  get text() {
    return this.#text
  }
  get children() {
    return this.#children
  }
  toggle() {}
}

test('getters travel as fields, also inherited and nested ones, and methods do not', () => {
  class DatedTodo extends Todo {
    get at() {
      return new Date(0)
    }
  }
  const todo = new DatedTodo()
  todo.children.push(new Todo())
  const child = { id: 1, text: 'Buy milk', children: [] }
  expect(serialize(todo)).toEqual([
    { ...child, children: [child], at: '1970-01-01T00:00:00.000Z' },
    { at: 'Date' },
  ])
})

test('a getter that throws or leads to a cycle is marked, and the other fields travel', () => {
  class Row {
    id = 1
    get self() {
      return this
    }
    get broken() {
      throw new Error('not loaded')
    }
  }
  expect(serialize(new Row())).toEqual([
    { id: 1, self: null, broken: null },
    { self: 'unsupported', broken: 'unsupported' },
  ])
})

test('getters that compute new instances are followed for one level', () => {
  class Vector {
    constructor(readonly x: number) {}
    get inverse() {
      return new Vector(-this.x)
    }
  }
  expect(serialize(new Vector(1))[0]).toEqual({ x: 1, inverse: { x: -1, inverse: null } })
})

test('an error travels as its name, message and own fields, without its stack', () => {
  class Failed extends TypeError {
    status = 404
  }
  // Firefox's errors inherit their stack.
  Object.defineProperty(Failed.prototype, 'stack', { get: () => 'at secret.ts' })
  expect(serialize(new Failed('Gone'))[0]).toEqual({
    name: 'TypeError',
    message: 'Gone',
    status: 404,
  })
})

test('a cycle among own fields is rejected, and a repeated object is not', () => {
  const shared: any = {}
  expect(serialize([shared, shared])[0]).toEqual([{}, {}])
  shared.all = new Set([shared])
  expect(() => serialize(shared)).toThrow('cyclic')
})

test('an instance that has a name and no fields is unsupported, and other empty objects are not', () => {
  class JsonNull {
    toString() {
      return 'Prisma.JsonNull'
    }
  }
  expect(serialize(new JsonNull())).toEqual([null, 'unsupported'])
  for (const empty of [{}, Object.create(null), new (class {})()])
    expect(serialize(empty)).toEqual([{}, undefined])
})
