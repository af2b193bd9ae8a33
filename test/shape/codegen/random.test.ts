import { transformSync } from 'esbuild'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { defaultLimits } from '../../../src/protocol/limits.js'
import { revive } from '../../../src/protocol/values/revive.js'
import { serialize } from '../../../src/protocol/values/serialize.js'
import { isRefusal } from '../../../src/protocol/function-table.js'
import { applyMarks } from '../../../src/server/arguments/apply-marks.js'
import { decodeArguments } from '../../../src/server/arguments/decode-arguments.js'
import { Decoding } from '../../../src/server/arguments/decoding.js'
import { printCodecs } from '../../../src/shape/codegen/index.js'
import { definitions, shapes, valuesOf } from '../../support/random-shapes.js'
import { fixture, loadCodecs, typeErrors } from '../../support/read-types.js'

const seed = Number(process.env.SEED ?? 1)
const samples = fc.sample(shapes(), { seed, numRuns: 150 })
const functions = samples.map((shape, index) => ({
  name: `f${index}`,
  source: '',
  kind: 'call' as const,
  params: [{ name: 'value', shape }],
  result: shape,
  errors: [],
}))
const contract = { functions, definitions, codecs: {} }
const project = fixture()
const { codecs, text, file } = await loadCodecs(project, contract)
const limits = defaultLimits

function forEachValue(check) {
  for (const [index, shape] of samples.entries()) {
    const entry = codecs[`f${index}`]
    const property = fc.property(valuesOf(shape), fc.gen(), (value, pick) =>
      check(entry, value, pick, shape),
    )
    fc.assert(property, { seed, numRuns: 20, endOnFailure: true })
  }
}

function receive({ json, revive: marks }) {
  return revive(json && JSON.parse(json), marks && JSON.parse(marks))
}

/** Vitest's own equality takes a `constructor` key for a class, and `{}` for `{ a: undefined }`. */
function outline(value) {
  if (value instanceof Set || value instanceof Map)
    return [value.constructor.name, outline([...value])]
  if (Array.isArray(value)) return value.map(outline)
  if (value === null || Object.getPrototypeOf(value ?? 0) !== Object.prototype) return value
  const entries = Object.entries(value).filter(([, member]) => member !== undefined)
  return Object.fromEntries(entries.map(([key, member]) => [`.${key}`, outline(member)]))
}

test('an argument arrives as it was sent', () => {
  forEachValue((entry, value) => {
    const [plain, marks] = JSON.parse(JSON.stringify(serialize([value])))
    const [sent] = applyMarks(
      plain,
      marks ?? undefined,
      new Decoding(entry, limits),
      1,
    ) as unknown[]
    expect(outline(entry.params[0].decode(sent, limits))).toEqual(outline(value))
  })
})

test('a result arrives as it was returned', () => {
  forEachValue((entry, value) => {
    const encoded = entry.encode(value, limits)
    expect(encoded).not.toHaveProperty('problems')
    expect(outline(receive(encoded))).toEqual(outline(value))
  })
})

test('the fast path for arguments agrees with the general path', async () => {
  const withoutCopiers = text.replace(/, \{ copy: \w+ \}/g, '')
  project.write({ 'general.js': transformSync(withoutCopiers, { loader: 'ts' }).code })
  const general = (await import(/* @vite-ignore */ project.path('general.js'))).codecs
  expect(withoutCopiers).not.toBe(text)

  const outcomeOf = (entry, body) => {
    const [plain, marks] = JSON.parse(body)
    try {
      const call: any = { entry, settings: { limits }, request: { method: 'POST' }, headers: {} }
      return JSON.stringify(serialize(decodeArguments(call, plain, marks ?? undefined)))
    } catch (error) {
      return error.message
    }
  }
  forEachValue((entry, value, pick, shape) => {
    for (const argument of [value, mangle(value, pick)]) {
      const body = JSON.stringify(serialize([argument]))
      expect(outcomeOf(entry, body)).toBe(outcomeOf(general[`f${samples.indexOf(shape)}`], body))
    }
  })
})

const junk = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(
    undefined,
    NaN,
    1n,
    new Date(NaN),
    new Date(0),
    new Set([1]),
    new Map(),
    Symbol('no'),
  ),
  fc.constant(
    JSON.parse(
      '{ "__proto__": { "polluted": true }, "constructor": { "prototype": { "polluted": true } } }',
    ),
  ),
)

/** A copy with one part replaced, removed or added. */
function mangle(value, pick) {
  const choose = (count) => pick(fc.nat, count - 1)
  const isContainer = Array.isArray(value) || Object.getPrototypeOf(value ?? 0) === Object.prototype
  if (!isContainer || choose(4) === 0) return pick(() => junk)
  const entries = Object.entries(value)
  const index = choose(entries.length + 1)
  if (index === entries.length) entries.push([['extra', '__proto__'][choose(2)], pick(() => junk)])
  else if (choose(4) === 0) entries.splice(index, 1)
  else entries[index][1] = mangle(entries[index][1], pick)
  return Array.isArray(value) ? entries.map(([, member]) => member) : Object.fromEntries(entries)
}

test('a mangled argument is refused, or decoded to a value of its type', () => {
  const outcomes = new Set()
  forEachValue((entry, value, pick) => {
    const decoded = entry.params[0].decode(mangle(value, pick), limits)
    outcomes.add(isRefusal(decoded))
    if (isRefusal(decoded)) expect(decoded.problems).not.toEqual([])
    else expect(entry.encode(decoded, limits)).not.toHaveProperty('problems')
  })
  expect(outcomes.size).toBe(2)
  expect({}).not.toHaveProperty('polluted')
})

test('a mangled result is refused, or printed as JSON of its type', () => {
  forEachValue((entry, value, pick) => {
    const encoded = entry.encode(mangle(value, pick), limits)
    if (isRefusal(encoded)) expect(encoded.problems).not.toEqual([])
    else expect(isRefusal(entry.params[0].decode(receive(encoded), limits))).toBe(false)
  })
})

test('the generated module compiles under a strict tsc', () => {
  expect(typeErrors(project, file)).toEqual([])
})

test('the same contract generates the same code', () => {
  expect(printCodecs(structuredClone(contract))).toBe(text)
})
