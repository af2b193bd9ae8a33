import { expect, test } from 'vitest'
import { checkBundlerFeatures } from '../../../src/compiler/syntax/bundler-features.js'
import { parse } from '../../../src/compiler/syntax/parse.js'

const check = (text: string) => checkBundlerFeatures(parse(text, '/a.ts'), text, '/a.ts')

test.each([
  'const { MODE } = import.meta.env',
  'const { env } = import.meta',
  'const { env: { MODE } } = import.meta as any',
  "import.meta['env'].MODE",
  'import.meta.env!.MODE',
  'import.meta?.env.MODE',
  'schema.parse(import.meta.env)',
  'const all = { ...import.meta.env }',
  'const env = import.meta.env; env.MODE',
  'const env = import.meta.env; use({ env })',
  'export const env = import.meta.env',
  'const find = import.meta.glob',
])('refuses %s', (text) => expect(() => check(text)).toThrow(/needs a bundler/))

test.each([
  'import.meta.env?.MODE',
  '(import.meta as any).env?.MODE',
  'const { MODE } = import.meta.env ?? process.env',
  'const { env = process.env, url } = import.meta',
  "typeof import.meta.env === 'object'",
  'const env = import.meta.env; env?.MODE; process.env.MODE',
  "typeof __VERSION__ === 'string' ? __VERSION__ : ''",
  'const __OWN__ = 1; __OWN__; window.__STATE__',
])('allows %s', (text) => expect(check(text)).toEqual([]))

test.each(['use(__VERSION__)', 'declare const __VERSION__: string; use(__VERSION__)'])(
  "warns of a bundler's constant in %s",
  (text) => expect(check(text)).toMatchObject([{ cause: expect.stringMatching(/^__VERSION__/) }]),
)
