// Publishes the rules of each schema that implements Standard JSON Schema. Only documents and tools use them.
import type { Contract } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { addRules } from '../../shape/json-schema/add-rules.js'
import type { Schema } from '../../shape/json-schema/print.js'
import { evaluateSchema } from '../../shape/typescript/functions/evaluate-schema.js'
import type { SchemaUse } from '../../shape/typescript/functions/find-schema.js'
import type { Endpoint } from './endpoints.js'
import type { SchemaAnalysis } from './schemas.js'

interface StandardJsonSchema {
  '~standard': { vendor: string; jsonSchema?: { input(options: object): Schema } }
}

/** By vendor, the options that leave out what JSON Schema cannot say, where the default is to throw. */
const lenientOptions = new Map<string, object>([
  ['zod', { unrepresentable: 'any' }],
  ['valibot', { errorMode: 'ignore' }],
  ['arktype', { fallback: (context: { base: unknown }) => context.base }],
])

function readJsonSchema({ checker }: SchemaAnalysis, use: SchemaUse): Schema | undefined {
  const standard = (evaluateSchema(checker, use.schema) as StandardJsonSchema)['~standard']
  const libraryOptions = lenientOptions.get(standard.vendor)
  return standard.jsonSchema?.input({ target: 'draft-2020-12', libraryOptions })
}

/** Returns the contract with the schemas' rules, and a warning for each schema that could not be read. */
export function withSchemaRules(
  contract: Contract,
  endpoints: Endpoint[],
  schemas: SchemaAnalysis,
): { contract: Contract; warnings: Diagnostic[] } {
  const definitions = { ...contract.definitions }
  const warnings: Diagnostic[] = []
  const functions = endpoints.map(({ shape: fn, place }) => {
    const use = schemas.uses.get(fn.name)
    const [first, ...others] = fn.params
    if (!use || !first) return fn
    try {
      const jsonSchema = readJsonSchema(schemas, use)
      if (!jsonSchema) return fn
      const shape = addRules(first.shape, jsonSchema, definitions)
      return { ...fn, params: [{ ...first, shape }, ...others] }
    } catch (error) {
      warnings.push({
        ...place,
        cause: `The types of "${fn.name}" are published without its schema's rules: ${error}`,
        remedy: 'Build the schema only from constants, functions and installed packages.',
      })
      return fn
    }
  })
  return { contract: { ...contract, functions, definitions }, warnings }
}
