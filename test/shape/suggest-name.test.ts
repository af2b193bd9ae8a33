import { expect, test } from 'vitest'
import { suggestName } from '../../src/shape/suggest-name.js'

test.each([
  ['gaurd', 'guard'],
  ['GUARDS', 'guard'],
  ['idempotnet', 'idempotent'],
  ['idmpotnt', 'idempotent'],
  ['gard5', undefined],
])('%s suggests %s', (word, suggestion) => {
  expect(suggestName(word, ['guard', 'idempotent'])).toBe(suggestion)
})
