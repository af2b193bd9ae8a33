import { afterAll, expect, test } from 'vitest'
import { documentLimits, readDocument } from '../../src/specs/document.js'
import { createProject } from '../support/project.js'

const project = createProject()
afterAll(project.remove)

function read(name: string, content: string | Uint8Array) {
  project.write({ [name]: content })
  return readDocument(project.path(name))
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le')
const savings = Object.entries({
  'a BOM': (text: string) => `\ufeff${text}`,
  CRLF: (text: string) => text.replaceAll('\n', '\r\n'),
  'UTF-16': (text: string) => utf16(`\ufeff${text}`),
  'big-endian UTF-16': (text: string) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 with no mark': utf16,
})

test.each(savings)('reads a file saved with %s', (_, save) => {
  const value = { a: 'é\n😀\n' }
  expect(read('a.json', save(JSON.stringify(value, null, 2)))).toEqual(value)
  expect(read('a.yaml', save('a: |\n  é\n  😀\n'))).toEqual(value)
})

test('keeps a no-break space inside text', () => {
  expect(read('a.yaml', 'a: 5\u00a0kg\nb: |\n  Note:\u00a0x\nc: Note\u00a0y')).toEqual({
    a: '5\u00a0kg',
    b: 'Note:\u00a0x\n',
    c: 'Note\u00a0y',
  })
})

test('tells JSON from YAML without an extension, and merges YAML keys', () => {
  expect(read('a', '{"a":1}')).toEqual({ a: 1 })
  expect(read('a', 'a: &x { b: no }\nc: { <<: *x, d: 1 }')).toEqual({
    a: { b: 'no' },
    c: { b: 'no', d: 1 },
  })
})

test.each([
  ['a.json', '{\n  "a": 1,\n}', 'a.json:3:1: This is not valid JSON: unexpected "}"'],
  ['a.json', '{\n  "a": [1,\n  oops]\n}', 'a.json:3:3: This is not valid JSON: unexpected "o"'],
  ['a.json', '{\n  "a": [', 'a.json:2:9: This is not valid JSON: unexpected end of the file'],
  ['a.json', '{\n  "a": 1,\n  "a": 2 }', 'a.json:3:3: The key "a" appears twice'],
  ['a.json', ' ', 'a.json:1:1: The file is empty'],
  ['a.json', Buffer.from('{\n"a": "é" }', 'latin1'), 'a.json:2: This is not UTF-8'],
  ['a.yaml', 'a: 1\nb: c: d', 'a.yaml:2:4: This is not valid YAML'],
  ['a.yaml', 'a:\n  type:\u00a0string', 'a.yaml:2:8: This is a no-break space'],
  ['a.yaml', 'a:\n\u00a0\u00a0b: 1', 'a.yaml:2:1: This is a no-break space'],
  ['a.yaml', 'a: 1\na: 2', 'a.yaml:2:1: This is not valid YAML: Map keys must be unique'],
  ['a.yaml', 'a: 1\n---\nb: 2', 'a.yaml:2:1: The file holds several'],
  ['a.yaml', 'a: 1\nb: *c', 'a.yaml:2:4: The alias *c has no anchor'],
  ['a.yaml', 'a: &a\n  b: *a', 'a.yaml:2:6: The alias *a is inside its own anchor'],
])('reports the line and cause for %s holding %j', (name, content, message) => {
  expect(() => read(name, content)).toThrow(message)
})

test.each([
  ['a.json', (depth: number) => '['.repeat(depth) + ']'.repeat(depth)],
  ['a.yaml', (depth: number) => '['.repeat(depth) + ']'.repeat(depth)],
  ['a.yaml', (depth: number) => `${'- '.repeat(depth)}a`],
])('reads %s to the depth limit and no further', (name, nest) => {
  expect(read(name, nest(documentLimits.depth))).toHaveLength(1)
  for (const depth of [documentLimits.depth + 1, 50_000]) {
    expect(() => read(name, nest(depth))).toThrow('nested over 128 deep')
  }
})

test('reads a file up to the size limit and no further', () => {
  const padded = (size: number) => `"${'a\\n'.repeat(4_000_000)}"`.padEnd(size)
  expect(read('a.json', padded(documentLimits.bytes))).toHaveLength(8_000_000)
  expect(() => read('a.json', padded(documentLimits.bytes + 1))).toThrow('over the limit of 16 MiB')
})

test('refuses aliases that expand exponentially, and reads many small ones', () => {
  const tenOf = (level: number) => Array(10).fill(`*a${level}`).join()
  for (const wrap of [(inner) => `[${inner}]`, (inner) => `{ <<: [${inner}] }`]) {
    const levels = Array.from(
      { length: 12 },
      (_, level) => `a${level + 1}: &a${level + 1} ${wrap(tenOf(level))}`,
    )
    expect(() => read('a.yaml', `a0: &a0 { x: 1 }\n${levels.join('\n')}`)).toThrow('aliases expand')
  }
  expect(read('a.yaml', `- &a { x: 1 }\n${'- *a\n'.repeat(500)}`)).toHaveLength(501)
})
