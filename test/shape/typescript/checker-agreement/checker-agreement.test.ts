// A property test with the TypeScript checker as the judge. For a long run:
//   SEED=1 SEEDS=50 TYPES=300 npx vitest run test/shape/typescript/checker-agreement
import { inspect } from 'node:util'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { isRefusal } from '../../../../src/protocol/function-table.js'
import { defaultLimits } from '../../../../src/protocol/limits.js'
import { revive } from '../../../../src/protocol/values/revive.js'
import { fixture, loadCodecs, programOf, readFunctions } from '../../../support/read-types.js'
import {
  type Disagreement,
  inResults,
  moreLenient,
  stricter,
  usedWireForm,
} from './intended-differences.js'
import { createRandom } from './random.js'
import { createTypeWriter, prelude } from './random-types.js'
import { deepCopy, isPlain, mutate, pairsOf, typeOf, withSymbolAt } from './values.js'

const firstSeed = Number(process.env.SEED ?? 1)
const seeds = Array.from(
  { length: Number(process.env.SEEDS ?? 1) },
  (_, index) => firstSeed + index,
)
const typeCount = Number(process.env.TYPES ?? 100)

/** Functions of a type `T`, each with what it returns for a value. Most results are inferred. */
const functionForms: [source: string, result: (value: unknown) => unknown][] = [
  ['(value: T): T => value', (value) => value],
  ['async (value: T) => ({ value })', (value) => ({ value })],
  ['(value: T) => [value]', (value) => [value]],
  ["(value: T) => new Map([['key', value]])", (value) => new Map([['key', value]])],
  ['<U extends T>(value: U) => ({ value })', (value) => ({ value })],
]

const project = fixture()

function writeCases(seed: number) {
  const random = createRandom(seed)
  const writer = createTypeWriter(random)
  const cases = Array.from({ length: typeCount }, (_, index) => {
    const declaredBefore = writer.declarations.length
    const type = writer.write(random.between(1, 3))
    const [form, result] = random.pick(functionForms)
    const source = [
      ...writer.declarations.slice(declaredBefore),
      `type T${index} = ${type.text}`,
      `export const f${index} = ${form.replace(/\bT\b/g, `T${index}`)}`,
    ].join('\n')
    const samples = random.times(6, 6, type.sample)
    const inputs = [...samples, ...samples.map((sample) => mutate(random, sample))].map(deepCopy)
    return { index, source, result, inputs }
  })
  return { cases, text: [prelude, ...cases.map(({ source }) => source)].join('\n') }
}

/** Collects values, then asks the checker about all of them in one program. */
function createJudge(file: string, text: string) {
  const questions: string[] = []
  let checker: ts.TypeChecker
  let pairs: ts.TupleTypeNode[]
  return {
    /** Returns a function that says, after `run`, whether the value is of the type. */
    ask(value: unknown, typeName: string, withAbsentKeys = false): () => boolean {
      const index = questions.push(`[${typeOf(value, withAbsentKeys)}, ${typeName}]`) - 1
      return () => {
        const [source, target] = pairs[index].elements.map((node) =>
          checker.getTypeFromTypeNode(node),
        )
        return checker.isTypeAssignableTo(source, target)
      }
    },
    run() {
      project.write({ [file]: `${text}\ntype Questions = [\n${questions.join(',\n')}]` })
      const program = programOf(project, [file], { lib: ['lib.es2020.d.ts'], types: [] })
      checker = program.getTypeChecker()
      const list: any = program.getSourceFile(project.path(file))!.statements.at(-1)
      pairs = list.type.elements
    },
  }
}

/** Lists the keys that the output lacks, each with the object that had it. */
function droppedKeys(input: unknown, output: unknown) {
  return pairsOf(input, output).flatMap(([before, after]) => {
    if (!isPlain(before) || !isPlain(after)) return []
    const keys = Object.keys(before).filter((key) => before[key] !== undefined && !(key in after))
    return keys.map((key) => ({ owner: before, key }))
  })
}

/** Whether a value that was kept has changed. Dropped keys are judged apart. */
function isAltered(input: unknown, output: unknown): boolean {
  const sizeOf = (value) => value?.length ?? value?.size
  if (isPlain(input) && isPlain(output)) {
    return Object.keys(output).some((key) => isAltered(input[key], output[key]))
  }
  if (!(Array.isArray(input) || input instanceof Set || input instanceof Map)) {
    return inspect(input) !== inspect(output)
  }
  if (input.constructor !== output?.constructor || sizeOf(input) !== sizeOf(output)) return true
  const items = [...(output as Iterable<unknown>)]
  return [...input].some((item, index) => isAltered(item, items[index]))
}

function roundTrip(encode, value: unknown): unknown {
  const encoded = encode(value, defaultLimits)
  if (isRefusal(encoded)) return encoded
  return revive(
    encoded.json && JSON.parse(encoded.json),
    encoded.revive && JSON.parse(encoded.revive),
  )
}

test.each(seeds)('decoders and encoders agree with the checker (seed %i)', async (seed) => {
  const { cases, text } = writeCases(seed)
  project.write({ [`types-${seed}.ts`]: text })
  const reading = readFunctions(project, `types-${seed}.ts`)
  const lines = text.split('\n')
  expect(reading.diagnostics.map(({ cause, line }) => `${cause}: ${lines[line! - 1]}`)).toEqual([])
  const { codecs } = await loadCodecs(project, reading)

  const judge = createJudge(`questions-${seed}.ts`, text)
  const trials = cases.flatMap(({ index, source, result, inputs }) =>
    inputs.map((input) => {
      const { params, encode } = codecs[`f${index}`]
      const output = params[0].decode(input, defaultLimits)
      // A key is declared if the value stops being of the type once that key holds a symbol.
      const dropped = droppedKeys(input, isRefusal(output) ? undefined : output).map(
        ({ owner, key }) => ({
          key,
          isUndeclared: judge.ask(withSymbolAt(input, owner, key), `T${index}`, true),
        }),
      )
      const isValid = judge.ask(input, `T${index}`)
      const isValidButForLint = judge.ask(input, `T${index}`, true)
      return { source, result, encode, input, output, dropped, isValid, isValidButForLint }
    }),
  )
  judge.run()

  function findFault(trial: (typeof trials)[number]): string | undefined {
    const { input, output, result, encode } = trial
    const isIntended = (differences, found: Disagreement = trial) =>
      Object.values<any>(differences).some((applies) => applies(found))
    if (isRefusal(output)) {
      return trial.isValid() && !isIntended(stricter) ? 'refused a valid value' : undefined
    }
    if (!trial.isValid()) {
      if (isIntended(moreLenient)) return undefined
      if (!trial.isValidButForLint()) return 'accepted an invalid value'
    }
    if (usedWireForm(trial)) return undefined
    const lost = trial.dropped.find(({ isUndeclared }) => !isUndeclared())
    if (lost) return `dropped the declared key ${lost.key}`
    if (isAltered(input, output)) return 'the decoder changed the value'
    const received = roundTrip(encode, result(input))
    const isSame = !isAltered(result(output), received) && !isAltered(received, result(output))
    const sent = { source: trial.source, input: result(input), output: received }
    return isSame || isIntended(inResults, sent)
      ? undefined
      : `the encoder sent ${inspect(received, { depth: 9 })}`
  }

  const faults = new Map<string, string>()
  for (const trial of trials) {
    const fault = findFault(trial)
    const { input, output, source } = trial
    if (fault)
      faults.set(
        source,
        `${fault}\n${source}\n${inspect({ input, output }, { depth: 9, breakLength: 160 })}`,
      )
  }
  const shortest = [...faults.values()].sort((a, b) => a.length - b.length).slice(0, 3)
  expect(faults.size, shortest.join('\n\n')).toBe(0)

  // The test says little unless many values fall on each side.
  const validShare = trials.filter((trial) => trial.isValid()).length / trials.length
  expect(validShare).toBeGreaterThan(0.3)
  expect(validShare).toBeLessThan(0.8)
})
