import { expect, test } from 'vitest'
import { printContractFile } from '../../../src/specs/check/contract-file.js'
import { printOpenApi } from '../../../src/specs/export/openapi.js'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { fixture, loadCodecs, readFunctions, typeErrors } from '../../support/read-types.js'

const hostile = 'it\'s "$& ${x}" \\ <b>'
const project = fixture({
  'form.ts': `
/** @pattern ^\\d{5}$
 *  @message TEXT five digits */
type Zip = string
/** @message TEXT a SKU */
type Sku = \`SKU-\${number}\`
/** @message TEXT a colour */
type Colour = 'red' | 'blue'
/** @pattern ^[a-z]+$ */
type Lower = string
/** @strict @message TEXT unknown */
interface Closed { a?: 1 }
export function zip(value: Zip) {}
export function zips(value: { all: Zip[] }) {}
export function partial(value: Partial<{ /** @minimum 18 @message TEXT adult */ age: number }>) {}
export function shorter(/** @maxLength 3 */ value: Zip) {}
export function overridden(/** @message TEXT outer */ value: Zip) {}
export function both(/** @maxLength 5 @message TEXT long */ value: Zip) {}
export function each(
  /** @minLength 2 @message TEXT short
   *  @maxLength 4 @pattern ^a @message TEXT
   *  wrapped
   *  @format email */
  value: string) {}
export function first(/** @message TEXT first @minimum 1 */ value: number) {}
export function sku(value: Sku | undefined) {}
export function shortSku(/** @maxLength 6 */ value: Sku) {}
export function colour(value: { colour: Colour }) {}
export function terms(value: { /** @message TEXT accept */ terms: true }) {}
export function unique(/** @uniqueItems @message TEXT twice */ value: number[]) {}
export function closed(value: Closed) {}
export function nested(/** @message TEXT address */ value: { city: string }) {}
export function keys(value: Record<Zip, 1>) {}
export function text(/** @minimum 1 @message ${hostile} */ value: number) {}
export function plain(value: Lower) {}
export function template(value: \`a-\${number}\`) {}
export function plainKeys(value: Record<Lower, 1>) {}`,
})
const reading = readFunctions(project, 'form.ts')
const { codecs, file } = await loadCodecs(project, reading)
const unformatted = 'pattern: is not in the expected format'

test('the types are read, and the generated code type-checks', () => {
  expect(reading.diagnostics).toEqual([])
  expect(typeErrors(project, file)).toEqual([])
})

test.for([
  ['zip', '12345'],
  ['zip', '1', 'pattern: TEXT five digits'],
  ['zip', undefined, 'required: is required'],
  ['zips', { all: ['1'] }, 'pattern: TEXT five digits'],
  ['partial', { age: 1 }, 'minimum: TEXT adult'],
  ['shorter', '12345', 'maxLength: must have at most 3 characters'],
  ['overridden', '1', 'pattern: TEXT outer'],
  ['both', '123456', 'maxLength: TEXT long'],
  ['both', '1', 'pattern: TEXT five digits'],
  ['each', 'a', 'minLength: TEXT short'],
  ['each', 'aaaaa', 'maxLength: TEXT wrapped'],
  ['each', 'aaa', 'format: must be an email address'],
  ['first', 0, 'minimum: TEXT first'],
  ['sku', undefined],
  ['sku', 'x', 'pattern: TEXT a SKU'],
  ['sku', 1, 'type: TEXT a SKU'],
  ['shortSku', 'SKU-12345', 'maxLength: must have at most 6 characters'],
  ['colour', { colour: 'red' }],
  ['colour', { colour: '' }, 'type: TEXT a colour'],
  ['terms', { terms: false }, 'type: TEXT accept'],
  ['terms', {}, 'required: TEXT accept'],
  ['unique', [1, 1], 'uniqueItems: TEXT twice'],
  ['closed', { b: 1 }, 'strict: TEXT unknown'],
  ['nested', {}, 'required: is required'],
  ['keys', { a: 1 }, 'pattern: TEXT five digits'],
  ['text', 0, `minimum: ${hostile}`],
  ['plain', '1', unformatted],
  ['template', '1', unformatted],
  ['plainKeys', { 1: 1 }, unformatted],
] as [string, unknown, ...string[]][])('%s with %j', ([name, value, ...expected]) => {
  const outcome: any = codecs[name].params[0].decode(value, defaultLimits)
  const problems = outcome?.problems ?? []
  expect(problems.map(({ rule, message }) => `${rule}: ${message}`)).toEqual(expected)
})

test('messages are in neither documents nor the contract file', () => {
  expect(JSON.stringify(printOpenApi(reading))).not.toContain('TEXT')
  expect(printContractFile(reading)).not.toContain('TEXT')
})

test.for([
  ['@minimum 1 @message', '@message has no text'],
  ['@minimum 1 @message a @message b', '@message follows no constraint'],
])('%s fails the build', ([tags, cause]) => {
  const name = `wrong-${tags.length}.ts`
  project.write({ [name]: `export function f(/** ${tags} */ n: number) {}` })
  expect(readFunctions(project, name).diagnostics[0].cause).toContain(cause)
})
