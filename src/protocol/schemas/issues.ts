// Turns a schema's issues into problems, in the form that the built-in checks use.
import type { Problem } from '../errors.js'
import { maxProblems, printPath } from '../validation/failure.js'
import type { SchemaIssue } from './standard-schema.js'

/** Zod and ArkType name an issue's rule in `code`, and Valibot in `type`. */
type NamedIssue = SchemaIssue & {
  [Field in 'code' | 'type' | 'kind' | 'expected' | 'received']?: unknown
}

function ruleOf({ code, type }: NamedIssue): string {
  const name = code ?? type
  return typeof name === 'string' ? name : 'custom'
}

/** Whether an issue says only that a value is of the wrong type. */
function isTypeIssue(issue: NamedIssue): boolean {
  return issue.kind === 'schema' || ['invalid_type', 'domain', 'proto'].includes(ruleOf(issue))
}

/**
 * Whether an issue may only mean that a value is still in its wire form, as the text of a valid
 * `Date` is. That is not so if the schema expects a JSON primitive, or has tried to make a date.
 */
export function mayBlameWireForm(issue: NamedIssue): boolean {
  if (!isTypeIssue(issue)) return false
  const expectsPrimitive = /^(a )?(number|int|string|boolean|never)$/.test(String(issue.expected))
  return !expectsPrimitive && !/^"?Invalid Date"?$/.test(String(issue.received))
}

/** Ends at a step that has no name: a `Set`'s member, or a `Map`'s entry whose key is an object. */
function keysOf(issue: SchemaIssue): (string | number)[] {
  const keys: (string | number)[] = []
  for (const segment of issue.path ?? []) {
    const key: unknown = typeof segment === 'object' && segment !== null ? segment.key : segment
    if (key === undefined || typeof key === 'object') break
    keys.push(typeof key === 'number' ? key : String(key))
  }
  return keys
}

/** Copies only the path, rule and message: an issue may also hold the input, or the schema. */
function toProblem(issue: SchemaIssue, parameterName: string): Problem {
  const path = parameterName + printPath(keysOf(issue))
  return { path, rule: ruleOf(issue), message: issue.message }
}

export function toProblems(issues: readonly SchemaIssue[], parameterName: string): Problem[] {
  return Array.from(issues)
    .slice(0, maxProblems)
    .map((issue) => toProblem(issue, parameterName))
}
