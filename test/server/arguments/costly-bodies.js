// Bodies of up to 4 MiB that are as costly to decode as possible, and large ordinary ones. The test
// beside this file checks the answers, and `npm run bench -- codecs` measures the CPU time.

const range = (length, make) => Array.from({ length }, (_, index) => make(index))
const union = (count, make) => range(count, make).join(' | ')

/** Each type becomes a function that returns its argument, so the encoder is exercised too. */
const types = {
  anything: 'unknown',
  json: 'Json',
  tangle: 'Tangle[]',
  nested: 'Nested',
  tree: 'Tree',
  strictTree: 'StrictTree',
  uniqueTree: 'UniqueTree',
  uniqueValues: 'UniqueValues',
  deepRecord: 'DeepRecord',
  numbers: 'number[]',
  cents: 'Cents[]',
  pairs: 'number[][]',
  cubes: 'number[][][]',
  rows: '{ id: number; name: string; at: Date; tags: string[] }[]',
  sparse: `{ ${range(30, (index) => `field${index}: string | undefined`).join('; ')} }[]`,
  record: 'Record<string, number>',
  records: 'Record<string, number>[]',
  statuses: '{ 999?: number }[]',
  bigints: 'Set<bigint>',
  numberSet: 'Set<number>',
  textSet: 'Set<string>',
  bigintMap: 'Map<bigint, number>',
  sets: 'Set<number>[]',
  maps: 'Map<string, number>[]',
  blobs: 'Uint8Array[]',
  urls: '({ at: URL } | { at: string })[]',
  url: 'URL',
  untagged: `(${union(40, (index) => `{ k${index}: number; name?: string }`)})[]`,
  overlapping: `(${union(40, (index) => `{ k${index}?: number }`)})[]`,
}

export const source = `
  type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
  type Tangle = { n?: Tangle[]; a?: 1 } | { n?: Tangle[]; b?: 2 } | { n?: unknown; c: 3 }
  type Nested = number | Nested[] | [Nested, Nested?] | Set<Nested>
  type Tree = { l?: Tree; r?: Tree }
  type StrictTree = Tree2 & { a: string; b: string; c: string; d: string; e: string }
  type Tree2 = { l?: StrictTree; r?: StrictTree }
  /** @uniqueItems */
  type UniqueTree = (number | UniqueTree)[]
  /** @uniqueItems */
  type UniqueValues = unknown[]
  /** @multipleOf 0.01 */
  type Cents = number
  type DeepRecord = { [key: string]: DeepRecord }
  ${Object.entries(types)
    .map(([name, type]) => `export async function ${name}(value: ${type}) { return value }`)
    .join('\n')}
  export async function hello(name: string) { return name }
  /** @idempotent */
  export async function once(value: unknown) { return value }`

const room = 4 * 1024 * 1024 - 2000

/** As many items as fit in `size` bytes, joined by commas. */
function fill(item, size = room) {
  if (typeof item === 'string')
    return Array(Math.floor(size / (item.length + 1)))
      .fill(item)
      .join()
  const items = []
  for (let used = 0; ;) {
    const next = item(items.length)
    used += next.length + 1
    if (used > size) return items.join()
    items.push(next)
  }
}

export const list = (item, size) => `[${fill(item, size)}]`
export const wrap = (open, inner, close, depth) => open.repeat(depth) + inner + close.repeat(depth)
const tree = (depth) => (depth === 0 ? '{}' : `{"l":${tree(depth - 1)},"r":${tree(depth - 1)}}`)
const word = (index) => `"_${index.toString(36)}"`
export const collidingBigint = (index) => `"${BigInt(index) << 64n}"`

/** Runs V8's hash of small integers backwards, from hashes whose low 15 bits are zero. */
function collidingInteger(index) {
  const inverse = (odd) => {
    let result = odd
    for (let round = 0; round < 5; round++) result = Math.imul(result, 2 - Math.imul(odd, result))
    return result
  }
  const unshift = (value, bits) => {
    let result = value
    for (let shift = bits; shift < 32; shift += bits) result ^= value >>> shift
    return result
  }
  let key = Math.imul(unshift(index << 15, 16), inverse(2057))
  key = Math.imul(unshift(key, 4), inverse(5))
  return Math.imul(unshift(key, 12) + 1, inverse(32767))
}

const call = (name, value) => ({ path: `/costly/${name}`, body: `[${value}]` })

const marked = (name, value, marks) => ({
  path: `/costly/${name}`,
  body: `{"@args":[${value}],"@revive":{"0":${marks}}}`,
})

const markEach = (name, item, mark, count) =>
  marked(
    name,
    `[${Array(count).fill(item)}]`,
    `{${range(count, (index) => `"${index}":"${mark}"`)}}`,
  )

const batch = (name, value) => ({
  path: '/',
  body: `[${Array(100).fill(`{"name":"costly/${name}","args":[${value}]}`)}]`,
})

const keyed = (request) => ({
  ...request,
  headers: { ...request.headers, 'idempotency-key': `${Math.random()}` },
})

function form(name, parts) {
  const texts = parts.map(
    ([head, text]) => `--x\r\nContent-Disposition: form-data; ${head}\r\n\r\n${text}\r\n`,
  )
  const headers = { 'content-type': 'multipart/form-data; boundary=x' }
  return { path: `/costly/${name}`, headers, body: `${texts.join('')}--x--\r\n` }
}

const memory = 'limits.decodeMemory'
const steps = 'limits.decodeSteps'
const invalid = 'INVALID_ARGUMENTS'
const row = (id) => `{"id":${id},"name":"Row ${id}","at":"2030-01-31T12:00:00Z","tags":["a","b"]}`
const longKey = `"${'\\"'.repeat(100)}"`
const chinese = (index) => String.fromCharCode(0x4e00 + (index % 20_000))

/** Each is `[title, answer, makeRequest]`. The answer is `ok`, an error's code, or a limit's name. */
// prettier-ignore
export const ordinaryBodies = [
  ['50,000 rows', 'ok', () => call('rows', list(row))],
  ['50,000 rows as a JSON type', 'ok', () => call('json', list(row))],
  ['500,000 pairs of numbers', 'ok', () => call('pairs', list('[12,34]'))],
  ['2,000,000 numbers', 'ok', () => call('numbers', list('0'))],
  ['a record of 400,000 words', 'ok', () => call('record', `{${fill((n) => `${word(n)}:0`)}}`)],
  ['a record of 350,000 ids', 'ok', () => call('record', `{${fill((n) => `"${n * 7}":0`)}}`)],
  ['a Set of 600,000 numbers', 'ok', () => marked('numberSet', list(String), '"Set"')],
  ['a Set of 500,000 words', 'ok', () => marked('textSet', list(word), '"Set"')],
  ['a Set of 450,000 bigints', 'ok', () => call('bigints', list((n) => `"${n}"`))],
  ['a Set of 2,000 IPv6 prefixes', 'ok', () => call('bigints', `[${range(2000, collidingBigint)}]`)],
  ['300,000 of an untagged union of 40', 'ok', () => call('untagged', list('{"k39":12345}'))],
  ['600,000 unique numbers', 'ok', () => call('uniqueValues', list(String))],
]

// prettier-ignore
export const hostileBodies = [
  ['[[0]] to unknown', 'ok', () => call('anything', list('[[0]]'))],
  ['[[0]] with an idempotency key', 'ok', () => keyed(call('once', list('[[0]]')))],
  ['[[0]] and a mark', 'ok', () => marked('anything', list('[[0]]'), '{"0":"Set"}')],
  ['[[0]] to number[][][]', memory, () => call('cubes', list('[[0]]'))],
  ['[[0]] as a form field', 'ok', () => form('anything', [['name="@args"', `[${list('[[0]]')}]`]])],
  ['arrays 120 deep', memory, () => call('anything', list(wrap('[', '', ']', 120)))],
  ['arrays 2,000,000 deep', 'limits.depth', () => call('anything', wrap('[', '', ']', 2e6))],
  ['{} to unknown', 'ok', () => call('anything', list('{}'))],
  ['{} to a JSON type', memory, () => call('json', list('{}'))],
  ['2 MB of {} to a JSON type', 'ok', () => call('json', list('{}', 2e6))],
  ['{} to 30 undefined fields', memory, () => call('sparse', list('{}'))],
  ['22,000 {} to 30 undefined fields', 'ok', () => call('sparse', list('{}', 66_000))],
  ['a recursive union, wide', 'limits.decode', () => call('tangle', `[{"n":${list('{}')}}]`)],
  ['a recursive union, deep', 'limits.decode', () => call('tangle', list(wrap('{"a":1,"b":2,"c":3,"n":[', '', ']}', 60)))],
  ['a recursive union of lists', 'limits.decode', () => call('nested', list(wrap('[', '0', ']', 60), 2e6))],
  ['a recursive union that fails at its leaves', invalid, () => call('nested', wrap('[', list('""'), ']', 100))],
  ['40 members that all match', steps, () => call('overlapping', list('{"k1":1,"k2":2}'))],
  ['a binary tree', 'ok', () => call('tree', tree(18))],
  ['a binary tree of problems', invalid, () => call('strictTree', tree(18))],
  ['a batch of long problem paths', invalid, () => batch('deepRecord', wrap(`{${longKey}:`, `{${range(100, (n) => `${word(n)}:0`)}}`, '}', 120))],
  ['@uniqueItems 120 deep', 'ok', () => call('uniqueTree', wrap('[0,', list(String), ']', 120))],
  ['@uniqueItems of colliding numbers', 'ok', () => call('uniqueValues', `[${range(130_000, collidingInteger)}]`)],
  ['@uniqueItems of equal halves', invalid, () => call('uniqueValues', `[${Array(2).fill(list('{}', 2e6))}]`)],
  ['a Set of colliding bigints', steps, () => call('bigints', list(collidingBigint))],
  ['a Map of colliding bigints', steps, () => call('bigintMap', list((n) => `[${collidingBigint(n)},0]`))],
  ['a Set of colliding numbers', steps, () => call('numberSet', `[${range(130_000, collidingInteger)}]`)],
  ['repeats of a colliding bigint', steps, () => call('bigints', `[${range(500, collidingBigint)},${fill('"0"', 4e6)}]`)],
  ['a batch of colliding bigints', steps, () => batch('bigints', `[${range(1500, collidingBigint)}]`)],
  ['colliding bigints as marks', steps, () => marked('hello', `[${range(90_000, collidingBigint)}]`, `["Set",{${range(90_000, (n) => `"${n}":"bigint"`)}}]`)],
  ['a Set of colliding long strings', 'ok', () => call('textSet', list((n) => `"${`${n}`.padStart(16_400, 'a')}"`))],
  ['empty Sets', memory, () => call('sets', list('[]'))],
  ['as many empty Maps as fit', 'ok', () => call('maps', list('[]', 800_000))],
  ['a batch of empty Sets', memory, () => batch('sets', list('[]', 41_000))],
  ['empty Maps as marks', 'ok', () => markEach('anything', '[]', 'Map', 220_000)],
  ['empty byte arrays', memory, () => call('blobs', list('""'))],
  ['URLs', 'ok', () => call('urls', list('{"at":"a:"}'))],
  ['text that is no URL', steps, () => call('urls', list('{"at":""}'))],
  ['marks that are no URL', steps, () => markEach('hello', '""', 'URL', 220_000)],
  ['a host of 1,300,000 characters', invalid, () => call('url', `"http://${range(1.3e6, chinese).join('')}"`)],
  ['a path of 800,000 segments', 'ok', () => call('url', `"http://a/${'a/'.repeat(8e5)}${'../'.repeat(8e5)}"`)],
  ['the key 1000 in records', memory, () => call('records', list('{"1000":0}'))],
  ['1 MB of the key 1000 in records', 'ok', () => call('records', list('{"1000":0}', 1e6))],
  ['1 MB of the declared key 999', 'ok', () => call('statuses', list('{"999":0}', 1e6))],
  ['the key 1000 as a mark', 'ok', () => marked('anything', `[${Array(1e5).fill('{}')}]`, `{${range(1e5, (n) => `"${n}":{"1000":"undefined"}`)}}`)],
  ['the key 34, nested', memory, () => call('anything', list(wrap('{"34":', '0', '}', 100)))],
  ['a different key in each object', 'ok', () => call('records', list((n) => `{${word(n)}:0}`))],
  ['keys in ever different orders', 'ok', () => call('records', list((n) => `{${range(12, (k) => `${word(((n + 1) * (k + 1) * 7919) % 1291)}:0`)}}`))],
  ['@multipleOf on huge numbers', 'ok', () => call('cents', list('1e308'))],
  ['@multipleOf on tiny numbers', 'ok', () => call('cents', list('1'))],
  ['1,000 form fields of JSON', memory, () => form('cubes', Array(999).fill(['name="value"', list('[]', 4100)]))],
  ['a form of boundary look-alikes', 'ok', () => form('anything', [['name="value"', fill('\r\n--')]])],
  ['a form of long headers', 'ok', () => form('anything', range(60, () => [`name="value"${'; a="b"'.repeat(9000)}`, '1']))],
  ['a form of many headers', 'ok', () => form('anything', range(400, () => [`name="value"${'\r\na:b'.repeat(1900)}`, '1']))],
  ['a date at the end of every branch', memory, () => marked('anything', `[${Array(5000).fill(wrap('[', '"2030-01-31T12:00Z"', ']', 100))}]`, `{${range(5000, (n) => `"${n}":${wrap('{"0":', '"Date"', '}', 100)}`)}}`)],
  ['one file used 150,000 times', 'limits.', () => keyed(form('once', [['name="@args"', markEach('once', '"0"', 'File', 150_000).body], ['name="0"; filename="a"', 'a'.repeat(1e6)]]))],
]
