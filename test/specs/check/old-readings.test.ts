// fixtures/released/shrpc.contract.json is what `shrpc check --update` of release 0.1.0 wrote for the
// two source files beside it. Never regenerate it.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadConfig, readContract } from '../../../src/compiler/index.js'
import { findBreaks } from '../../../src/specs/check/compare-contracts.js'
import { printContractFile, readContractFile } from '../../../src/specs/check/contract-file.js'
import { fixture } from '../../support/read-types.js'

const path = (name: string) => join(import.meta.dirname, 'fixtures/released', name)
const [misread, shop] = ['misread', 'shop'].map((name) =>
  readFileSync(path(`${name}.shr.txt`), 'utf8'),
)
const released = readContractFile(path('shrpc.contract.json'))

const project = fixture({
  'same/misread.shr.ts': misread,
  'same/shop.shr.ts': shop,
  'changed/misread.shr.ts': misread
    .replace("{ k: 'a'; n: number }", "{ k: 'a'; n: 1 }")
    .replace('string[] & { 0: string }', 'number[] & { 0: number }')
    .replace('empty: {}', 'empty: { id: string }')
    .replace("reason = 'funds'", 'code = 1'),
  'changed/shop.shr.ts': shop.replace('@minItems 1', '@minItems 2').replace('{3}', '{4}'),
})
const contractOf = (source: string) => readContract(loadConfig({ root: project.root, source }))
const [same, changed] = [await contractOf('same'), await contractOf('changed')]

const describeBreaks = (old, now) =>
  findBreaks(old, now).map(({ function: name, path, message }) => `${name}: ${path} ${message}`)

test('unchanged source has no breaks, though the release recorded some of its types wrongly', () => {
  expect(describeBreaks(released, same)).toEqual([])
  expect(printContractFile(released)).not.toBe(printContractFile(same))
})

test('types that the release recorded rightly are recorded the same', () => {
  const shopOnly = ({ functions, definitions }) =>
    printContractFile({
      functions: functions.filter(({ name }) => name.startsWith('shop/')),
      definitions: { Order: definitions.Order },
    })
  expect(JSON.parse(shopOnly(same))).toEqual(JSON.parse(shopOnly(released)))
})

test('real changes are still reported, also to the types that were recorded wrongly', () => {
  expect(describeBreaks(released, changed)).toEqual(
    expect.arrayContaining([
      'misread/impossibleMember: figure.n no longer accepts a number',
      'misread/anObject: empty.id is new, and required',
      'misread/declined: result.error.reason was removed',
      expect.stringMatching(/^misread\/nonEmpty: names/),
      'shop/save: order.lines now has @minItems 2',
      'shop/save: order.prices.keys() now has @pattern ^[A-Z]{4}$',
    ]),
  )
})

test('a file that this version wrote gets no such allowance', () => {
  project.write({ 'contract.json': printContractFile(released) })
  expect(describeBreaks(readContractFile(project.path('contract.json')), same)).toEqual(
    expect.arrayContaining([
      'misread/fallback: result may now be any value',
      'misread/impossibleMember: figure.k is new, and required',
      'misread/mergedItems: lines.items[].name is new, and required',
    ]),
  )
})
