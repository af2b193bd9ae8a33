import { expect, test } from 'vitest'
import { isRefusal } from '../../../src/protocol/function-table.js'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { fixture, loadCodecs, readFunctions, typeErrors } from '../../support/read-types.js'

const types = {
  email: ['@format email', 'string'],
  time: ['@format time', 'string'],
  duration: ['@format duration', 'string'],
  hostname: ['@format hostname', 'string'],
  byte: ['@format byte', 'string'],
  password: ['@format password', 'string'],
  int32: ['@format int32', 'number'],
  int64: ['@format int64', 'number | bigint | string'],
  day: ['@format date', 'Date'],
  days: ['@format date', 'Date | number'],
  patch: ['@minProperties 1', '{ a?: number; b?: number }'],
  labels: ['@maxProperties 1', 'Record<string, number>'],
  payload: ['', '{ data: unknown; note: string | undefined }'],
  anything: ['', 'unknown'],
}
const declarations = Object.entries(types).map(
  ([name, [tag, type]]) =>
    `/** ${tag} */ type T${name} = ${type}\nexport declare function ${name}(value: T${name}): T${name}`,
)
const project = fixture({ 'formats.ts': declarations.join('\n') })
const reading = readFunctions(project, 'formats.ts')
const { codecs, file } = await loadCodecs(project, reading)
const decode = (name, value): any => codecs[name].params[0].decode(value, defaultLimits)
const encode = (name, value): any => codecs[name].encode(value, defaultLimits)

test('the fixture builds, and its codecs compile', () => {
  expect(reading.diagnostics).toEqual([])
  expect(typeErrors(project, file)).toEqual([])
})

test.each<[string, unknown[], unknown[]]>([
  [
    'email',
    ['"joe bloggs"@example.com', '"a@b..c"@example.com', 'joe@[127.0.0.1]', 'joe@[IPv6:::1]'],
    ['"a"b"@example.com', '"a\n"@example.com', 'a b@example.com', 'joe@[127.0.0.300]', 'a@b@c.de'],
  ],
  ['time', ['08:30:06Z', '08:30:06.5+02:00', '23:59:60Z'], ['08:30:06', '24:00:00Z', '22:59:60Z']],
  ['duration', ['P4DT12H30M5S', 'P2W'], ['P', 'PT', 'P1D2H', 'P1Y2W']],
  ['hostname', ['localhost', 'xn--4gbwdl.example.'], ['', '-a', 'a_b', 'a..b', 'a'.repeat(64)]],
  ['byte', ['', 'aGk='], ['aGk', 'a b=']],
  ['password', ['anything'], [1]],
  ['int32', [-(2 ** 31), 2 ** 31 - 1], [2 ** 31, 0.5]],
  [
    'int64',
    [2 ** 53, 2n ** 63n - 1n, '-9223372036854775808'],
    [2n ** 63n, '9223372036854775808', '1e3'],
  ],
  ['patch', [{ b: 1 }], [{}, { a: undefined }, { undeclared: 1 }]],
  ['labels', [{}, { a: 1 }], [{ a: 1, b: 2 }]],
])('%s is checked in both directions', (name, valid, invalid) => {
  for (const check of [decode, encode]) {
    expect(valid.filter((value) => isRefusal(check(name, value)))).toEqual([])
    expect(invalid.filter((value) => !isRefusal(check(name, value)))).toEqual([])
  }
})

test.each(['day', 'days'])('a Date with @format date travels as its UTC day, in %s', (name) => {
  const noon = new Date('2030-01-31T12:00:00Z')
  expect(decode(name, '2030-01-31')).toStrictEqual(new Date('2030-01-31T00:00:00Z'))
  expect(decode(name, noon)).toStrictEqual(noon)
  expect(decode(name, '2030-02-30').problems[0].message).toContain('such as 2030-01-31')
  expect(encode(name, noon)).toEqual({ json: '"2030-01-31"', revive: '"Date"' })
})

test('a required unknown property must be present in an argument, even if undefined', () => {
  expect(decode('payload', {}).problems).toMatchObject([{ path: '.data', rule: 'required' }])
  expect(isRefusal(decode('payload', { data: undefined }))).toBe(false)
  expect(isRefusal(encode('payload', {}))).toBe(false)
})

test('an error in an unknown result is sent as its name and message', () => {
  const error = Object.assign(new RangeError('Too far'), { query: 'secret' })
  expect(encode('anything', [error]).json).toBe('[{"name":"RangeError","message":"Too far"}]')
})
