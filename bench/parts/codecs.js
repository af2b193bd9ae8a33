// The generated decoders and encoders: their speed beside typia's, and their cost on hostile bodies.
import { mkdirSync, writeFileSync } from 'node:fs'
import { execFileSync } from 'node:child_process'
import { deepStrictEqual } from 'node:assert'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { defaultLimits } from '../../dist/esm/protocol/limits.js'
import { decodeArguments } from '../../dist/esm/server/arguments/decode-arguments.js'
import { hostileBodies, ordinaryBodies, source } from '../../test/server/arguments/costly-bodies.js'
import { startSmallBackend } from '../../test/server/arguments/small-heap.js'
import { median, printTable, printTargets, round } from '../harness/figures.js'
import { inWork, shrpcCommand } from '../harness/paths.js'

const require = createRequire(import.meta.url)
const root = inWork('codecs')
const load = (file) => import(pathToFileURL(join(root, file)))

const typiaSource = `
  import typia from 'typia'
  import type { Order } from '../../app/logic'
  export const validateClone = typia.misc.createValidateClone<Order>()
  export const assertStringify = typia.json.createAssertStringify<Order>()`

/** Runs typia's transformer, as ts-patch would. */
function compileTypia() {
  const ts = require('typescript')
  const file = join(root, 'typia.ts')
  writeFileSync(file, typiaSource)
  const program = ts.createProgram([file], {
    strict: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  })
  const addDiagnostic = ({ messageText }) => console.error(messageText)
  const before = [require('typia/lib/transform').default(program, {}, { addDiagnostic })]
  const write = (_, text) => writeFileSync(join(root, 'typia.js'), text)
  program.emit(program.getSourceFile(file), write, undefined, false, { before })
}

function buildShareFolder() {
  mkdirSync(join(root, 'src'), { recursive: true })
  writeFileSync(join(root, 'shrpc.config.json'), '{}')
  writeFileSync(join(root, 'src/costly.shr.ts'), source)
  execFileSync(process.execPath, [shrpcCommand, 'build'], { cwd: root })
}

const order = {
  id: 'ord_2026_000418',
  status: 'new',
  placedAt: new Date('2026-03-14T09:26:53.589Z'),
  note: 'Leave it with the neighbour if nobody is in.',
  customer: {
    name: 'Example Customer',
    email: 'customer@example.com',
    street: '12 Example Street',
    city: 'Exampleton',
    country: 'GB',
  },
  items: Array.from({ length: 12 }, (_, index) => ({
    sku: `SKU-10${index}-BLUE`,
    name: `Enamel mug, size ${index}`,
    qty: index + 1,
    price: 4.25 + index,
  })),
}

const poolSize = 64
/** Short rounds are seldom interrupted. */
const iterations = 2000

/** Returns the nanoseconds that one run takes. Each result is stored, so that it must be built. */
function time(run) {
  const results = Array(poolSize)
  const start = process.hrtime.bigint()
  for (let index = 0; index < iterations; index++) results[index % poolSize] = run(index % poolSize)
  return Number(process.hrtime.bigint() - start) / iterations
}

/** Alternates the two, and returns their median times and the median of the rounds' ratios. */
function compare(ours, theirs, rounds) {
  const warmUp = 30
  const pairs = Array.from({ length: warmUp + rounds }, () => [time(ours), time(theirs)]).slice(
    warmUp,
  )
  return {
    ours: median(pairs.map(([first]) => first)),
    theirs: median(pairs.map(([, second]) => second)),
    ratio: median(pairs.map(([first, second]) => first / second)),
  }
}

async function compareWithTypia(rounds) {
  compileTypia()
  const entryPoints = [inWork('share/index.ts')]
  const outfile = join(root, 'functions.js')
  await build({ entryPoints, outfile, bundle: true, format: 'esm', packages: 'external' })
  const entry = (await load('functions.js')).functions['calls/order']
  const { validateClone, assertStringify } = await load('typia.js')

  const call = { entry, settings: { limits: defaultLimits } }
  const dateText = order.placedAt.toISOString()
  const parseAll = () => Array.from({ length: poolSize }, () => JSON.parse(JSON.stringify([order])))
  const [plain, marked, forTypia, dated] = [parseAll(), parseAll(), parseAll(), parseAll()]
  for (const [parsed] of dated) parsed.placedAt = new Date(dateText)
  const marks = JSON.parse('{"0":{"placedAt":"Date"}}')

  const decodePlain = (index) => decodeArguments(call, plain[index], undefined)[0]
  const decodeMarked = (index) => {
    // Marks are applied in place.
    marked[index][0].placedAt = dateText
    return decodeArguments(call, marked[index], marks)[0]
  }
  const cloneDated = (index) => validateClone(dated[index][0]).data
  const cloneParsed = (index) => {
    // typia does not read a date from text, so a server that uses it must do that first.
    forTypia[index][0].placedAt = new Date(dateText)
    return validateClone(forTypia[index][0]).data
  }
  // Measuring the bytes flattens the text, as sending it would.
  const encode = (index) => entry.encode(dated[index][0], defaultLimits).json
  const stringify = (index) => assertStringify(dated[index][0])
  const sent = (print) => (index) => Buffer.byteLength(print(index))

  for (const copy of [decodePlain, decodeMarked, cloneDated, cloneParsed])
    deepStrictEqual(copy(0), order)
  deepStrictEqual(JSON.parse(encode(0)), JSON.parse(stringify(0)))

  const results = [
    ['Decode plain JSON; typia is handed a ready Date', decodePlain, cloneDated, 1],
    ['Decode plain JSON; both parse the date', decodePlain, cloneParsed, 1],
    ['Decode what $ sends, with marks; both parse the date', decodeMarked, cloneParsed, 1],
    ['Encode', sent(encode), sent(stringify), 0.75],
  ].map(([title, ours, theirs, target]) => ({ title, target, ...compare(ours, theirs, rounds) }))
  printTable(
    'An order of 12 lines, in nanoseconds',
    ['', 'shrpc', 'typia'],
    results.map(({ title, ours, theirs }) => [title, round(ours), round(theirs)]),
  )
  return results.map(({ title, ratio, target }) => [`${title}: shrpc / typia`, ratio, target])
}

async function measureCostlyBodies() {
  buildShareFolder()
  const backend = await startSmallBackend(root)
  const results = []
  try {
    for (const [title, , makeRequest] of [...ordinaryBodies, ...hostileBodies]) {
      const before = await backend.cpuSeconds()
      const reply = await backend.send(makeRequest())
      const answer = /limits\.\w+/.exec(reply)?.[0] ?? reply.split(':')[0]
      results.push({ title, answer, seconds: (await backend.cpuSeconds()) - before })
    }
  } finally {
    backend.stop()
  }
  printTable(
    'Bodies of up to 4 MiB, echoed by a backend with a 256 MB heap',
    ['Body', 'Answer', 'CPU seconds'],
    results.map(({ title, answer, seconds }) => [title, answer, round(seconds)]),
  )
  return [
    ['CPU seconds for the costliest body', Math.max(...results.map(({ seconds }) => seconds)), 5],
  ]
}

/** `--only typia` or `--only bodies` runs one half. */
export default async function run({ rounds = 101, only = 'typia,bodies' }) {
  mkdirSync(root, { recursive: true })
  const targets = []
  if (only.includes('typia')) targets.push(...(await compareWithTypia(Number(rounds))))
  if (only.includes('bodies')) targets.push(...(await measureCostlyBodies()))
  printTargets(targets)
}
