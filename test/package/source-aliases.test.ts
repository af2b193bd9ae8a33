// CI does not run `npm run test:unit` by itself, so this keeps its set-up working.
import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { sourceAliases } from '../../scripts/source-package.js'

test('each entry and #import of the package leads to a source file', () => {
  expect(sourceAliases.filter(({ replacement }) => !existsSync(replacement))).toEqual([])
})
