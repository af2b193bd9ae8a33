import type { SchemaIssue, SchemaResult, StandardSchema } from './standard-schema.js'

interface ZodSchema {
  safeParseAsync?(value: unknown): Promise<{ data?: unknown; error?: { issues: SchemaIssue[] } }>
}

/**
 * Zod's standard `validate` first tries a synchronous run, and abandons it at an async rule. That
 * rule then runs twice, and if it throws, the unhandled rejection ends the process.
 */
export function runSchema(
  schema: StandardSchema & ZodSchema,
  value: unknown,
): SchemaResult | Promise<SchemaResult> {
  const standard = schema['~standard']
  if (standard.vendor !== 'zod' || !schema.safeParseAsync) return standard.validate(value)
  return schema
    .safeParseAsync(value)
    .then(({ data, error }) => (error ? { issues: error.issues } : { value: data }))
}
