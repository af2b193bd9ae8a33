// Turns a schema's issues into problems, in the form that the built-in checks use.
import type { Problem } from '../errors.js'
import { maxProblems, printPath } from '../validation/failure.js'
import type { SchemaIssue } from './standard-schema.js'

/** Zod and ArkType name an issue's rule in `code`, and Valibot in `type`. */
type NamedIssue = SchemaIssue & { code?: unknown; type?: unknown; kind?: unknown }

function ruleOf({ code, type }: NamedIssue): string {
  const name = code ?? type
  return typeof name === 'string' ? name : 'custom'
}

/** Whether an issue says only that a value is of the wrong type. */
export function isTypeIssue(issue: NamedIssue): boolean {
  return issue.kind === 'schema' || ['invalid_type', 'domain', 'proto'].includes(ruleOf(issue))
}

/** Copies only the path, rule and message: an issue may also hold the input, or the schema. */
function toProblem(issue: SchemaIssue, parameterName: string): Problem {
  const keys = Array.from(issue.path ?? [], (segment) => {
    const key = typeof segment === 'object' && segment !== null ? segment.key : segment
    return typeof key === 'number' ? key : String(key)
  })
  return { path: parameterName + printPath(keys), rule: ruleOf(issue), message: issue.message }
}

export function toProblems(issues: readonly SchemaIssue[], parameterName: string): Problem[] {
  return Array.from(issues)
    .slice(0, maxProblems)
    .map((issue) => toProblem(issue, parameterName))
}
