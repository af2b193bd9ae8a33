import { setupError } from '../errors.js'
import { invalidArguments } from './invalid.js'
import { toProblems } from './issues.js'
import { schemaRegistry } from './registry.js'
import { runSchema } from './run-schema.js'
import type { InputOf, OutputOf, SchemaResult, StandardSchema } from './standard-schema.js'

/** Replaces the first parameter's type. Mapping the tuple keeps the parameters' names. */
type WithInput<Args extends unknown[], Input> = Args extends []
  ? undefined extends Input
    ? [input?: Input]
    : [input: Input]
  : [undefined, Args['length']] extends [Input, 0 | 1]
    ? { [Index in keyof Args]?: Input }
    : { [Index in keyof Args]: Index extends '0' ? Input : Args[Index] }

/** A schema may be async, so a function that is not a stream always returns a promise. */
type Deferred<Returned> = 0 extends 1 & Returned
  ? Promise<Returned>
  : [Returned] extends [AsyncIterable<unknown>]
    ? Returned
    : Promise<Awaited<Returned>>

type Handler<Value> = (value: Value, ...rest: never[]) => unknown

/**
 * Checks a shared function's first argument with a Standard Schema, such as one from Zod, Valibot or
 * ArkType. Callers pass the schema's input type, and `fn` gets its output. An argument that the
 * schema rejects fails with `INVALID_ARGUMENTS`, and `fn` does not run.
 *
 * @example
 * ```ts
 * import { validated } from 'shrpc'
 * import { z } from 'zod'
 *
 * const Member = z.object({ email: z.email(), plan: z.enum(['free', 'pro']).default('free') })
 *
 * export const join = validated(Member, async (member) => `${member.email} is on ${member.plan}`)
 * ```
 */
export function validated<Schema extends StandardSchema, Fn extends (...args: never[]) => unknown>(
  schema: Schema,
  // A plain constraint would not type the parameter in `validated(schema, wrapper((value) => …))`.
  fn: (Fn | Handler<OutputOf<Schema>>) & Handler<OutputOf<Schema>>,
): (...args: WithInput<Parameters<Fn>, InputOf<Schema>>) => Deferred<ReturnType<Fn>> {
  if (typeof schema?.['~standard']?.validate !== 'function' || typeof fn !== 'function') {
    throw setupError('validated() takes a Standard Schema, and then a function')
  }
  const registry = schemaRegistry()
  const handler = fn as Handler<unknown>

  function validatedFunction(input: unknown, ...rest: never[]): unknown {
    const proceed = (result: SchemaResult) => {
      if (result.issues) throw invalidArguments(toProblems(result.issues, parameterName(handler)))
      return handler(result.value, ...rest)
    }
    try {
      const result = registry.findOutput?.(schema, input) ?? runSchema(schema, input)
      if ('then' in result) return promiseOrStream(Promise.resolve(result).then(proceed))
      const returned = proceed(result)
      return Symbol.asyncIterator in Object(returned) ? returned : Promise.resolve(returned)
    } catch (error) {
      return promiseOrStream(Promise.reject(error))
    }
  }

  registry.schemas.set(validatedFunction, schema)
  registry.latest = schema
  return validatedFunction as never
}

/** Reads the first parameter's name from the source, for a direct call, which has no function table. */
function parameterName(fn: Handler<unknown>): string {
  const match = /^(?:async\b)?\s*(?:[^(=]*\(\s*([\w$]+)|([\w$]+)\s*=>)/.exec(String(fn))
  return match?.[1] ?? match?.[2] ?? 'arg0'
}

/**
 * Until the function has run, nothing shows whether it is a stream. So a direct call returns a
 * promise that can also be iterated, as the stream that it resolves with.
 */
function promiseOrStream(outcome: Promise<unknown>): Promise<unknown> {
  async function* values() {
    return yield* (await outcome) as AsyncGenerator
  }
  const stream = values()
  return Object.assign(outcome, {
    [Symbol.asyncIterator]: () => stream,
    next: stream.next.bind(stream),
    return: stream.return.bind(stream),
    throw: stream.throw.bind(stream),
  })
}
