// Records which functions take their first argument through a schema, so that the backend can run
// the schema before it starts the function. All loaded copies of this package share the records.
import { globalState } from '../global-state.js'
import type { StandardSchema } from './standard-schema.js'

export interface SchemaRegistry {
  schemas: WeakMap<object, StandardSchema>
  /** The schema of the latest `validated` call. */
  latest?: StandardSchema | undefined
  /** Set by the backend. Returns the schema's output, if the running call has checked this input. */
  findOutput?(schema: StandardSchema, input: unknown): { value: unknown } | undefined
}

export function schemaRegistry(): SchemaRegistry {
  return (globalState.schemas ??= { schemas: new WeakMap() }) as SchemaRegistry
}

/**
 * Records that `wrapper` passes its first argument on to a `validated` function: `inner`, or else the
 * one that was just created. The share folder's copies call it around each such wrapper.
 */
export function inheritSchema<Wrapper extends object>(wrapper: Wrapper, inner?: object): Wrapper {
  const { schemas, latest } = schemaRegistry()
  const schema = inner ? schemas.get(inner) : latest
  if (schema && !schemas.has(wrapper)) schemas.set(wrapper, schema)
  return wrapper
}
