import { setupError } from '../../protocol/errors.js'
import { globalState } from '../../protocol/global-state.js'
import type { FormIssue } from '../../protocol/http/check.js'
import { $, targetOf, type Client } from '../client.js'
import type { CallOptions } from '../options.js'
import { requestCheck } from './request-check.js'

export interface SchemaOptions extends CallOptions {
  /** Another backend's `$`, from `createClient`. Default: `$`. */
  client?: Client
  /** Milliseconds to wait for the backend, after which the value passes. Default: 3,000. */
  timeout?: number
}

/** The Standard Schema (https://standardschema.dev) that `schemaOf` returns. */
export interface FormSchema<Values> {
  readonly '~standard': {
    readonly version: 1
    readonly vendor: 'shrpc'
    readonly validate: (
      value: unknown,
    ) => Promise<
      | { readonly value: Values; readonly issues?: undefined }
      | { readonly issues: readonly FormIssue[] }
    >
    readonly types?: { readonly input: Values; readonly output: Values }
  }
}

/**
 * Returns a function that delays each promise until those before it have settled. Form libraries
 * show whichever answer comes last, so a slow answer would otherwise replace a newer one.
 */
function createSequence() {
  let previous: Promise<unknown> = Promise.resolve()
  let pendingCount = 0
  const nextTask = () => new Promise((resolve) => setTimeout(resolve))

  return <T>(answer: Promise<T>): Promise<T> => {
    // The extra task lets the form finish showing the previous answer.
    const turn = pendingCount > 0 ? previous.then(nextTask) : undefined
    pendingCount++
    const settled = Promise.allSettled([turn, answer]).then(() => pendingCount--)
    previous = settled
    return settled.then(() => answer)
  }
}

/**
 * Returns a Standard Schema for a shared function's one argument, for a form library. The schema is
 * asynchronous: it asks the backend, which checks the value and never runs the function. If the
 * backend gives no answer, the value passes, and the real call decides.
 *
 * @example
 * ```ts
 * import { schemaOf } from 'shrpc/client'
 * declare function join(member: { email: string }): Promise<void> // from a .shr file
 *
 * const schema = schemaOf(join)
 * const { issues } = await schema['~standard'].validate({ email: 'ada' })
 * ```
 */
export function schemaOf<Args extends [unknown?]>(
  fn: (...args: Args) => unknown,
  options?: SchemaOptions,
): FormSchema<Exclude<Args[0], undefined>>
/**
 * Returns a Standard Schema for a shared function's arguments, as an object keyed by parameter name.
 * TypeScript cannot read those names, so state the object's type.
 *
 * @example
 * ```ts
 * import { schemaOf } from 'shrpc/client'
 * declare function rename(id: number, name: string): Promise<void> // from a .shr file
 *
 * const schema = schemaOf<{ id: number; name: string }>(rename)
 * ```
 */
export function schemaOf<Values extends object = Record<string, unknown>>(
  fn: (...args: never[]) => unknown,
  options?: SchemaOptions,
): FormSchema<Values>
export function schemaOf(fn: unknown, options: SchemaOptions = {}): FormSchema<unknown> {
  const { client = $, timeout = 3000, ...callOptions } = options
  const inSequence = createSequence()

  // The function is looked up late, because a server render creates schemas that it never uses.
  async function validate(value: unknown) {
    const local = client === $ ? globalState.local?.(fn) : undefined
    const target = targetOf(fn)
    const name = target?.name ?? local?.name
    if (name === undefined || target?.external) {
      throw setupError('schemaOf needs a .shr function, and an shrpc plugin that is set up')
    }
    const answer = requestCheck(client, name, value, { ...local, ...callOptions, timeout })
    const issues = await inSequence(answer)
    return issues.length > 0 ? { issues } : { value }
  }

  return { '~standard': { version: 1, vendor: 'shrpc', validate } }
}
