import { expect, test } from 'vitest'
import { readTags } from '../../../src/compiler/syntax/tags.js'

const read = (text: string) => readTags([{ file: '/nowhere/a.shr.ts', line: 10, column: 3, text }])

test.each([
  ['/** @guard admin */', { guards: ['admin'] }],
  ['/**@guard a, b c*/', { guards: ['a', 'b', 'c'] }],
  ['/**\n * Text.\n * @guard a - why\n *@guard b\n */', { guards: ['a', 'b'] }],
  [
    '/** @route GET /u/{id} @cache 60 @public */',
    { route: { method: 'GET', path: '/u/{id}' }, cache: 60, public: true },
  ],
  ['/** @live */', { live: [] }],
  ['/** @invalidates a, b @invalidates b c */', { invalidates: ['a', 'b', 'c'] }],
  ['/** @live a b */', { live: ['a', 'b'] }],
  ['/** @param name x\n @returns y\n @link z @note n @file f @deprecated Use g. */', {}],
  ['/** @test adds @reset @status beta @stats 5 */', {}],
  ['/** Use `@guard x`, mail a@guard.com, or @route/x.\n```\n@public\n``` */', {}],
  ['// see the @guard page', {}],
])('%j', (text, tags) => expect(read(text)).toEqual(tags))

test.each([
  ['/** @gaurd a */', /:10:7: There is no tag @gaurd.\nDid you mean @guard\?/],
  ['/**\n * @Guard a */', /:11:4: .*\nDid you mean @guard/],
  ['/** @guards a */', /mean @guard/],
  ['/** @guard-admin */', /mean @guard/],
  ['/** @Rest GET /x */', /mean @rest/],
  ['/** @rest /x */', /not one of GET[^]*@rest GET/],
  ['/** @rest GET /x @rest PUT /x */', /@rest twice/],
  ['/** @rest GET /x @stats 201 */', /mean @status/],
  ['/** @rest GET /x @status 404 */', /not the status of a success/],
  ['/** @rest GET /x @status created */', /not the status of a success/],
  ['/** @rest GET /x @status 200 201 */', /not the status of a success/],
  ['/** @rout GET /x */', /mean @route/],
  ['/** @idempotant */', /mean @idempotent/],
  ['/** @pubic */', /mean @public/],
  ['/** @guard */', /names no guard/],
  ['/** @guard a,\n b */', /not a list of guards/],
  ['/** @guard a `b` */', /not a list of guards/],
  ['/** @guard(admin) */', /not a list of guards/],
  ['// @guard admin', /no effect in this kind of comment/],
  ['/* @guard admin */', /no effect in this kind of comment/],
  ['/** @public false */', /takes no value/],
  ['/** @cache 1h */', /not a number of seconds/],
  ['/** @name ../x */', /cannot be a function's name/],
  ['/** @name a @name b */', /twice/],
  ['/** @route FETCH /x */', /not one of GET/],
  ['/** @route GET x */', /starts with \//],
  ['/** @route GET /u/:id */', /whole \{placeholder\}/],
  ['/** @route GET /u/{id}.json */', /whole \{placeholder\}/],
  ['/** @route GET /{a}/{a} */', /\{a\} twice/],
])('refuses %j', (text, message) => expect(() => read(text)).toThrow(message))
