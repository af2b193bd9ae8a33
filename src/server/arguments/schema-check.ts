// The last step of checking arguments: the schema of a `validated` function. It runs before the
// function and its wrappers, which then find its output here and do not run the schema again.
// `call.args` keeps the input, so that a generated default cannot make a retry look like a new call.
import { ShrError, type Problem } from '../../protocol/errors.js'
import { codecsOf, isRefusal, type Decoder, type Parameter } from '../../protocol/function-table.js'
import { invalidArguments } from '../../protocol/schemas/invalid.js'
import { mayBlameWireForm, toProblems } from '../../protocol/schemas/issues.js'
import { schemaRegistry } from '../../protocol/schemas/registry.js'
import { runSchema } from '../../protocol/schemas/run-schema.js'
import type { SchemaIssue, StandardSchema } from '../../protocol/schemas/standard-schema.js'
import { stringify } from '../../protocol/values/stringify.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { FeatureState } from '../feature-state.js'
import { withoutPlaceholders } from './placeholders.js'
import { isInformative } from './text-arguments.js'
import { withUndeclaredKeys } from './undeclared-keys.js'

interface SchemaCheck {
  /** The first argument as it was sent, before its type was checked. */
  sent?: { value: unknown }
  /** `snapshot` shows whether a wrapper has changed the input in place since the check. */
  passed?: { input: unknown; snapshot: string; value: unknown }
}

const checks = new FeatureState('schema-check', (_call: CallScope): SchemaCheck => ({}))
const registry = schemaRegistry()

export function schemaFor({ entry }: CallScope): StandardSchema | undefined {
  return registry.schemas.get(entry.fn)
}

/** Returns the parameters. If there is a schema, the first one's decoder records what was sent. */
export function parametersOf(call: CallScope): readonly Parameter[] {
  const { params } = call.entry
  if (!schemaFor(call) || !params[0]) return params
  const first = params[0]
  let bestRank = -1
  // Text from a URL or a form is decoded in several ways, until one fits.
  const decode: Decoder = (value, ...context) => {
    const decoded = first.decode(value, ...context)
    const rank = isRefusal(decoded) ? Number(isInformative(decoded)) : 2
    if (rank > bestRank) checks.of(call).sent = { value }
    bestRank = Math.max(rank, bestRank)
    return decoded
  }
  return [{ ...first, decode }, ...params.slice(1)]
}

function snapshotOf({ entry }: CallScope, input: unknown): string {
  const { json, revive } = stringify([input], codecsOf(entry), [])
  return `${json}${revive}`
}

registry.findOutput = (schema, input) => {
  const call = currentCall.getStore()
  const passed = call && checks.peek(call)?.passed
  if (!passed || schemaFor(call) !== schema || !Object.is(passed.input, input)) return undefined
  return passed.snapshot === snapshotOf(call, input) ? passed : undefined
}

const parameterName = ({ entry }: CallScope) => entry.params[0]?.name ?? 'arg0'

/** Runs the schema on the first of `args`. Returns the error to fail with, if the schema rejects it. */
export async function checkSchema(
  call: CallScope,
  schema: StandardSchema,
  [input]: unknown[],
): Promise<ShrError | undefined> {
  const check = checks.of(call)
  if (check.passed) return undefined
  // A strict schema must see the undeclared keys to reject them. The function never gets them.
  const asSent = withUndeclaredKeys(input, check.sent?.value)
  let result = await runSchema(schema, asSent)
  if (!result.issues && !Object.is(asSent, input)) result = await runSchema(schema, input)
  if (result.issues) return invalidArguments(toProblems(result.issues, parameterName(call)))
  check.passed = { input, snapshot: snapshotOf(call, input), value: result.value }
  return undefined
}

const isWithin = (inner: Problem, { path }: Problem) =>
  inner.path.startsWith(path) && /^($|[.[])/.test(inner.path.slice(path.length))

/** An ill-typed value may make a schema throw. The type check's problems are then the answer. */
async function issuesOf(schema: StandardSchema, value: unknown): Promise<readonly SchemaIssue[]> {
  try {
    return (await runSchema(schema, withoutPlaceholders(value))).issues ?? []
  } catch {
    return []
  }
}

/**
 * Rewords a failed type check with the schema's own messages, and adds the schema's other problems,
 * so that a form can show them all at once. Any other error is returned as it is.
 */
export async function withSchemaMessages(
  call: CallScope,
  schema: StandardSchema,
  error: unknown,
): Promise<unknown> {
  const sent = checks.peek(call)?.sent
  if (!sent || !(error instanceof ShrError) || error.code !== 'INVALID_ARGUMENTS') return error
  const typeProblems = error.data as Problem[]
  const issues = Array.from(await issuesOf(schema, sent.value))
  const overlaps = (a: Problem, b: Problem) => isWithin(a, b) || isWithin(b, a)
  // The value is not decoded, so the schema may take the text of a valid `Date` for a wrong type.
  const own = toProblems(issues, parameterName(call)).filter(
    (problem, index) =>
      !mayBlameWireForm(issues[index]!) || typeProblems.some((other) => overlaps(problem, other)),
  )
  const others = typeProblems.filter((problem) => !own.some((other) => isWithin(other, problem)))
  return invalidArguments([...own, ...others])
}
