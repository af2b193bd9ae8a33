import { expect, test } from 'vitest'
import { parseJsDoc } from '../../src/shape/parse-jsdoc.js'

test('splits a comment into its description and tags', () => {
  const comment = '/**\r\n * Adds a note.\r\n * @guard admin @cache 5\r\n * Cached.\r\n */'
  expect(parseJsDoc(comment)).toEqual({
    description: 'Adds a note.',
    tags: [
      { name: 'guard', text: 'admin', lineText: 'admin', offset: 25, opensLine: true },
      { name: 'cache', text: '5\nCached.', lineText: '5', offset: 38, opensLine: false },
    ],
  })
})

test.each(['// @public', '/* @public */', '/**@public*/'])('finds the tag in %s', (comment) => {
  expect(parseJsDoc(comment).tags).toMatchObject([{ name: 'public', text: '', opensLine: true }])
})

test.each(['a@example.com', '@scope/name', '`@guard`', '```\n * @guard\n * ```'])(
  'finds no tag in %j',
  (text) => {
    expect(parseJsDoc(`/** See ${text} */`).tags).toEqual([])
  },
)
