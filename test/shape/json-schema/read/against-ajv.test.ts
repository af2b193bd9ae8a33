// Ajv judges `shrpc types`: schema → printed TypeScript → type reader → generated decoder.
// For a long run: SEED=2 ROUNDS=20 SCHEMAS=200 npx vitest run against-ajv
import { Ajv } from 'ajv'
import { Ajv2019 } from 'ajv/dist/2019.js'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect, test } from 'vitest'
import { isRefusal } from '../../../../src/protocol/function-table.js'
import { defaultLimits } from '../../../../src/protocol/limits.js'
import { importTypes } from '../../../../src/specs/index.js'
import { fixture, loadCodecs, readFunctions } from '../../../support/read-types.js'
import { typeErrors } from '../../../support/strict-tsc.js'
import { dialects, Dice, randomSchemas, valueNear, type Dialect } from './random-schemas.js'

const firstSeed = Number(process.env.SEED ?? 1)
const seeds = Array.from({ length: Number(process.env.ROUNDS ?? 1) }, (_, n) => firstSeed + n)
const schemasPerDialect = Number(process.env.SCHEMAS ?? 50)
const valuesPerSchema = 60

const project = fixture()
const options = {
  strict: false,
  ownProperties: true,
  validateSchema: false,
  logger: false,
} as const
const draft07 = addFormats(new Ajv(options))
const judges = {
  'draft-07': draft07,
  '2019-09': addFormats(new Ajv2019(options)),
  '2020-12': addFormats(new Ajv2020(options)),
  'openapi-3.0': draft07,
}
const uris = {
  'draft-07': 'http://json-schema.org/draft-07/schema#',
  '2019-09': 'https://json-schema.org/draft/2019-09/schema',
  '2020-12': 'https://json-schema.org/draft/2020-12/schema',
}

/** Ajv reads OpenAPI 3.0's `nullable`, but not its boolean `exclusiveMinimum` and `exclusiveMaximum`. */
function withNumericBounds(_key: string, value: any) {
  if (!value || typeof value !== 'object' || Array.isArray(value)) return value
  const copy = { ...value }
  for (const [exclusive, inclusive] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ]) {
    if (copy[exclusive] === true) copy[exclusive] = copy[inclusive]
    if (copy[exclusive] === false) delete copy[exclusive]
  }
  return copy
}

/** Writes a document of the dialect, imports it, and compiles Ajv's check for the same schemas. */
function importRandom(dice: Dice, dialect: Dialect, file: string) {
  const isOpenApi = dialect === 'openapi-3.0'
  const prefix = isOpenApi ? '#/components/schemas/' : '#/definitions/'
  const schemas = randomSchemas(dice, dialect, prefix)
  const body = isOpenApi ? { components: { schemas } } : { definitions: schemas }
  const header = isOpenApi ? { openapi: '3.0.3' } : { $schema: uris[dialect] }
  const load = (document: object) => {
    project.write({ 'schema.json': JSON.stringify(document) })
    try {
      return importTypes(project.path('schema.json'))
    } catch (error) {
      // A few recursive schemas reach the documented limit on steps, which is not silent either.
      if (!/expand to too many types/.test(error.message)) throw error
      return { code: 'export type Root = unknown', warnings: [error] }
    }
  }
  const { code, warnings } = load({ ...header, ...body })
  // A missing `type` is a documented difference, of which only a file with `$schema` is warned.
  const strictly = isOpenApi ? load({ ...header, $schema: uris['draft-07'], ...body }).warnings : []
  const lacksType = strictly.some(({ message }) => message.startsWith('This has no type'))
  project.write({ [`${file}.ts`]: code })

  const judged = JSON.parse(JSON.stringify({ ...body, $ref: `${prefix}Root` }, withNumericBounds))
  const isSilent = warnings.length === 0 && !lacksType
  return { dialect, file, schemas, code, judge: isSilent && judges[dialect].compile(judged) }
}

/**
 * Whether Ajv's verdict is free of two bugs in its tracking of evaluated keys and items. It can throw,
 * and it can take "all items were evaluated" for a count, which shows in the error's limit or path.
 */
function canJudge(judge, value: unknown): boolean {
  try {
    if (judge(value)) return true
  } catch {
    return false
  }
  const isMiscounted = ({ keyword, params, instancePath }) =>
    /\/(true|undefined)$/.test(instancePath) ||
    (keyword === 'unevaluatedItems' && typeof params.limit !== 'number')
  return !judge.errors.some(isMiscounted)
}

test.each(seeds)(
  'an imported type accepts what Ajv accepts, unless the import warned (seed %i)',
  async (seed) => {
    const dice = new Dice(seed)
    const imports = dialects.flatMap((dialect, group) =>
      Array.from({ length: schemasPerDialect }, (_, index) =>
        importRandom(dice, dialect, `s${seed}_${group}_${index}`),
      ),
    )
    const entry = `seed${seed}.ts`
    const declarations = imports.map(
      ({ file }) => `export declare function ${file}(value: import('./${file}.js').Root): void`,
    )
    project.write({ [entry]: declarations.join('\n') })

    // Even with a warning, the types must compile and build.
    const codeAt = (path: string) => imports.find(({ file }) => path.includes(`${file}.ts`))?.code
    const errors = typeErrors([project.path(entry)]).map((error) => `${error}\n${codeAt(error)}`)
    expect.soft(errors.slice(0, 3)).toEqual([])
    const { functions, definitions, diagnostics } = readFunctions(project, entry)
    const refusals = diagnostics.map(({ file, cause }) => `${cause}\n${codeAt(file)}`)
    expect.soft(refusals.slice(0, 3)).toEqual([])
    const { codecs } = await loadCodecs(project, { functions, definitions, codecs: {} })

    const disagreements: string[] = []
    const verdicts: boolean[] = []
    const silent = imports.filter(({ judge, file }) => judge && codecs[file])
    for (const { dialect, file, schemas, code, judge } of silent) {
      const values = dice
        .times(valuesPerSchema, () => valueNear(dice, schemas))
        .filter((value) => canJudge(judge, value))
      const accepts = (value) => !isRefusal(codecs[file].params[0].decode(value, defaultLimits))
      verdicts.push(...values.map((value) => judge(value)))
      const disputed = values.filter((value) => accepts(value) !== judge(value))
      if (disputed.length === 0) continue
      const verdict = `Ajv says ${judge(disputed[0])} to ${JSON.stringify(disputed[0])}`
      disagreements.push(`${dialect}: ${verdict}\n${JSON.stringify(schemas)}\n${code}`)
    }
    const shortest = disagreements.toSorted((a, b) => a.length - b.length).slice(0, 4)
    expect(shortest.join('\n'), `${disagreements.length} of ${silent.length}`).toBe('')

    // The test means little if most imports warn, or if one verdict is rare.
    const acceptedShare = verdicts.filter(Boolean).length / verdicts.length
    expect(silent.length / imports.length).toBeGreaterThan(0.4)
    expect(acceptedShare).toBeGreaterThan(0.3)
    expect(acceptedShare).toBeLessThan(0.8)
  },
  300_000,
)
